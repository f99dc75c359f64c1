//! Lists the voice clips that are built into the program.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=../assets/clips");
    let mut entries = Vec::new();
    for entry in fs::read_dir("../assets/clips")? {
        if let Some(name) = entry?.file_name().to_str().and_then(|file| file.strip_suffix(".opus")) {
            let path = format!("/../assets/clips/{name}.opus");
            entries.push(format!("({name:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?})))"));
        }
    }
    entries.sort();
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("clips.rs"), format!("&[{}]", entries.join(",\n")))?)
}
