//! Shaders, presets and the prior are built into the binary, so a change to them must rebuild it.

fn main() {
    for folder in ["shaders", "configs", "data"] {
        println!("cargo::rerun-if-changed={folder}");
    }
}
