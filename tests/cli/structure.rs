//! Imports point down the layers of docs/architecture.md, and no two files import each other.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Lowest first.
const LAYERS: &str = "error digest dense random range curve goal gpu foam tensor part io material nn physics diffusion settings design run cli";

/// The code of each file below a folder, without its tests.
fn sources(folder: &Path) -> BTreeMap<PathBuf, String> {
    let mut found = BTreeMap::new();
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(sources(&path));
        } else if path.extension().is_some_and(|ending| ending == "rs")
            && !path.to_str().unwrap().ends_with("tests.rs")
        {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text
                .split("#[cfg(test)]\nmod")
                .next()
                .unwrap()
                .lines()
                .filter(|line| !line.trim_start().starts_with("//"));
            found.insert(path, code.collect::<Vec<_>>().join("\n"));
        }
    }
    found
}

/// The word after each occurrence of a prefix.
fn after<'a>(code: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    code.split(prefix)
        .skip(1)
        .filter_map(|rest| rest.split(|c: char| !c.is_alphanumeric() && c != '_').next())
}

#[test]
fn imports_point_down_and_form_no_circle() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files = sources(&root);
    let layer = |name: &str| LAYERS.split(' ').position(|known| known == name.trim_end_matches(".rs"));
    let mut siblings: BTreeMap<&Path, Vec<PathBuf>> = BTreeMap::new();
    for (path, code) in &files {
        let top = path.strip_prefix(&root).unwrap().iter().next().unwrap().to_str().unwrap();
        if ["lib.rs", "main.rs"].contains(&top) {
            continue;
        }
        for used in after(code, "crate::") {
            assert!(layer(used).is_some() && layer(used) <= layer(top), "{} imports {used}", path.display());
        }
        let used = after(code, "super::").map(|name| path.with_file_name(format!("{name}.rs")));
        siblings.insert(
            path,
            used.filter(|used| files.contains_key(used) && !path.ends_with("mod.rs")).collect(),
        );
    }
    while let Some(&leaf) = siblings
        .iter()
        .find(|(_, used)| used.iter().all(|used| !siblings.contains_key(&**used)))
        .map(|(path, _)| path)
    {
        siblings.remove(leaf);
    }
    assert!(siblings.is_empty(), "these lead into a circle: {:#?}", siblings.keys());
}
