//! Gives every kernel and everything that a shader declares a Rust name, so that a misspelt one
//! does not compile.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs, io};

#[derive(Default)]
struct Names {
    files: BTreeSet<String>,
    included: BTreeSet<String>,
    params: BTreeSet<String>,
    constants: BTreeSet<String>,
    bindings: BTreeSet<String>,
}

fn main() -> io::Result<()> {
    // These are built into the binary, so a change to them must rebuild it.
    for folder in ["shaders", "configs", "data"] {
        println!("cargo::rerun-if-changed={folder}");
    }
    let mut names = Names::default();
    for folder in fs::read_dir("shaders")? {
        let folder = folder?;
        // A file browser may have left files of its own here.
        for file in fs::read_dir(folder.path()).into_iter().flatten() {
            let file = file?;
            if let Some(stem) = file.file_name().to_string_lossy().strip_suffix(".wgsl") {
                names.files.insert(format!("{}/{stem}", folder.file_name().to_string_lossy()));
                fs::read_to_string(file.path())?.lines().for_each(|line| names.note(line));
            }
        }
    }
    let programs = names.files.difference(&names.included).cloned().collect();
    let source = [
        enumeration("Program", "A file of `shaders/` that is dispatched.", &programs),
        enumeration("Param", "A `#param`.", &names.params),
        enumeration("Const", "A `#const`.", &names.constants),
        enumeration("Binding", "A `#read`, `#sample` or `#write`.", &names.bindings),
    ];
    fs::write(Path::new(&env::var_os("OUT_DIR").expect("Cargo sets it")).join("handles.rs"), source.concat())
}

impl Names {
    fn note(&mut self, line: &str) {
        let Some((directive, rest)) = line.split_once(' ') else { return };
        let list = match directive {
            "#include" => &mut self.included,
            "#param" => &mut self.params,
            "#const" => &mut self.constants,
            "#read" | "#sample" | "#write" => &mut self.bindings,
            _ => return,
        };
        list.extend(rest.split([':', '.']).next().map(str::to_owned));
    }
}

fn enumeration(kind: &str, doc: &str, names: &BTreeSet<String>) -> String {
    let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..].to_lowercase();
    let (mut variants, mut entries) = (String::new(), String::new());
    for name in names {
        let variant: String = name.split(['/', '_']).map(capitalised).collect();
        write!(variants, "{variant},")
            .and(write!(entries, "(Self::{variant}, {name:?}),"))
            .expect("in memory");
    }
    format!(
        "/// {doc}\n#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]\npub enum {kind} {{ {variants} }}\n\
         impl {kind} {{\n\
             /// Each with its name in WGSL.\n\
             pub const ALL: &[(Self, &str)] = &[{entries}];\n\
             pub fn name(self) -> &'static str {{ Self::ALL[self as usize].1 }}\n\
         }}\n"
    )
}
