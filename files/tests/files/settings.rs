use serde::Deserialize;

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Profile {
    password: String,
    server: Option<Server>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Server {
    port: u16,
    transport: Option<Transport>,
    host: Option<Host>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Transport {
    Udp,
    Tcp,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
struct Host(std::net::IpAddr);

impl TryFrom<String> for Host {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        text.parse().map(Host).map_err(|_| format!("{text:?} is not an address"))
    }
}

fn fault(text: &str) -> String {
    let error = files::parse_toml::<Profile>(text, "desk.toml").unwrap_err();
    assert!(!format!("{error} {error:?}").contains("73519"), "{error:?} quotes the secret");
    error.to_string()
}

#[test]
fn a_file_saved_on_windows_is_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "\u{feff}password = \"“a”\"\r\n").unwrap();
    assert_eq!(files::read_toml::<Profile>(&file).unwrap(), Profile { password: "“a”".into(), server: None });
}

#[test]
fn a_misspelt_key_gets_the_nearest_one() {
    assert_eq!(fault("\nPasword = '73519'"), "desk.toml, line 2: unknown key `Pasword`; did you mean `password`?");
    assert_eq!(fault("colour = 73519"), "desk.toml, line 1: unknown key `colour`; expected `password` or `server`");
}

#[test]
fn a_missing_key_is_named_with_its_section() {
    assert_eq!(fault("# nothing\n"), "desk.toml: the key `password` is missing");
    assert_eq!(fault("password = ''\n[server]"), "desk.toml, line 2: the key `port` is missing from `server`");
}

#[test]
fn a_wrong_value_is_explained_and_not_quoted() {
    assert_eq!(fault("password = 73519"), "desk.toml, line 1: `password` must be text in double quotes");
    for (line, cause) in [
        ("port = 73519", "`server.port` must be a whole number from 0 to 65535, without quotes"),
        ("port = 'a, expected 73519'", "`server.port` must be a whole number from 0 to 65535, without quotes"),
        ("transport = '73519'", "`server.transport` must be `udp` or `tcp`"),
        ("host = 'a\"73519'", "`server.host` is not valid: \"…\" is not an address"),
        ("host = 'a'", "`server.host` is not valid: \"…\" is not an address"),
    ] {
        assert_eq!(fault(&format!("password = ''\n[server]\n{line}")), format!("desk.toml, line 3: {cause}"));
    }
}

#[test]
fn slips_of_typing_are_explained_and_not_quoted() {
    for (line, cause) in [
        ("password = “73519”", "smart (curly) quotes"),
        ("password = \"73519”", "smart (curly) quotes"),
        ("password = ‘73519’", "smart (curly) quotes"),
        ("password\u{a0}= '73519'", "no-break"),
        ("password =\u{a0}\"73519\"", "no-break"),
        ("password = x73519", "needs straight double quotes"),
        ("password = tx73519", "needs straight double quotes"),
        ("password = 73519x", "needs straight double quotes"),
        ("password = \"C:\\Users\\73519\"", "backslash"),
        ("password = \"\\q73519\"", "backslash"),
        ("first = '73519'", "given twice"),
        ("password = \"73519", "not valid TOML"),
        ("```toml", "backticks"),
        ("x73519", "not valid TOML"),
    ] {
        let fault = fault(&format!("first = 1\r\n{line}\r\n"));
        assert!(fault.starts_with("desk.toml, line 2: ") && fault.contains(cause), "{line}: {fault}");
    }
}
