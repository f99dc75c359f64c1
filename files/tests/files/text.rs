use files::{Error, read_text};

const TEXT: &str = "name = \"Café – Nord\"\nport = 5060\n";

fn read(bytes: impl AsRef<[u8]>) -> Result<String, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read_text(&file)
}

#[test]
fn every_common_encoding_and_line_ending_gives_the_same_text() {
    for ending in ["\n", "\r\n", "\r"] {
        let text = TEXT.replace('\n', ending);
        assert_eq!(read(encoding_rs::WINDOWS_1252.encode(&text).0).unwrap(), TEXT);
        for text in [format!("\u{feff}{text}"), text] {
            assert_eq!(read(&text).unwrap(), TEXT);
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(read(text.encode_utf16().flat_map(order).collect::<Vec<_>>()).unwrap(), TEXT);
            }
        }
    }
}

#[test]
fn another_code_page_or_a_mixture_is_refused_rather_than_misread() {
    use encoding_rs::{EUC_KR, GBK, SHIFT_JIS, WINDOWS_1251};
    let others = [(WINDOWS_1251, "Пожарная"), (GBK, "消防调度"), (EUC_KR, "소방 본부"), (SHIFT_JIS, "消防本部")];
    let others = others.map(|(encoding, name)| encoding.encode(&format!("# desk\nname = '{name}'")).0.into_owned());
    for bytes in others.into_iter().chain([["# Café\n".as_bytes(), b"name = 'Caf\xe9'"].concat()]) {
        assert!(read(bytes).unwrap_err().to_string().contains("line 2: its encoding is unclear"));
    }
}

#[test]
fn an_empty_file_is_empty_text() {
    assert_eq!(read("").unwrap(), "");
}

#[test]
fn a_document_or_a_damaged_file_is_not_plain_text() {
    for bytes in [&b"PK\x03\x04\x14\0\x06\0word/document.xml"[..], b"{\\rtf1\\ansi a = 1}", b"\xff\xfea\0b"] {
        assert!(read(bytes).unwrap_err().to_string().contains("not plain text"));
    }
}

#[test]
fn a_huge_file_is_refused() {
    assert!(read(vec![b'#'; 17 << 20]).unwrap_err().to_string().contains("larger than 16 MiB"));
}

#[test]
fn a_missing_file_and_a_folder_are_told_apart() {
    let folder = tempfile::tempdir().unwrap();
    assert!(read_text(folder.path().join("desk.toml")).unwrap_err().to_string().ends_with("desk.toml does not exist"));
    assert!(matches!(read_text(&folder), Err(Error::Read { .. })));
}
