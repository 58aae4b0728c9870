//! The names of `shaders/` as types. `build.rs` writes them.

include!(concat!(env!("OUT_DIR"), "/handles.rs"));
