//! CSV as spreadsheets save it: with any of four separators, and with rows of any length.

const SEPARATORS: [(u8, &str); 4] = [(b'\t', "tabs"), (b';', "semicolons"), (b',', "commas"), (b'|', "bars")];

pub struct Table {
    /// In words, such as "semicolons".
    pub separator: &'static str,
    /// Each with the number of its line. Empty rows are left out, and each run of white space is one space.
    pub rows: Vec<(u64, Vec<String>)>,
}

impl Table {
    /// The text as each separator would have it. Only the caller knows which of them makes sense.
    pub fn readings(text: &str) -> impl Iterator<Item = Self> {
        // Excel's own hint, which stands on the first line.
        let hint = text.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.bytes().next());
        SEPARATORS.into_iter().filter(move |(byte, _)| hint.is_none_or(|hint| hint == *byte)).map(
            |(byte, separator)| {
                let mut reader = csv::ReaderBuilder::new()
                    .delimiter(byte)
                    .has_headers(false)
                    .flexible(true)
                    .from_reader(text.as_bytes());
                // Text is UTF-8 and the rows may differ in length, so no record fails.
                let rows = reader.records().flatten().map(|record| {
                    let (start, line) = record.position().map_or((0, 0), |at| (at.byte() as usize, at.line()));
                    let skipped = text.bytes().skip(start).take_while(|&byte| byte == b'\n').count();
                    (line + skipped as u64, record.iter().map(tidy).collect::<Vec<_>>())
                });
                Self { separator, rows: rows.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty())).collect() }
            },
        )
    }
}

fn tidy(cell: &str) -> String {
    let cell = cell.replace(['\u{200b}', '\u{feff}'], "");
    // A quotation mark after a space is not CSV's, and stays in the cell.
    let quoted = cell.strip_prefix(' ').and_then(|rest| rest.trim().strip_prefix('"')?.strip_suffix('"'));
    quoted.unwrap_or(&cell).split_whitespace().collect::<Vec<_>>().join(" ")
}
