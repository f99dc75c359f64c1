use std::path::Path;

fn main() {
    println!("cargo::rerun-if-changed=../ui/dist");
    if !Path::new("../ui/dist/index.html").exists() {
        println!("cargo::error=the page that this program embeds is not built: run `make ui/dist/index.html`");
        return;
    }
    tauri_build::build();
}
