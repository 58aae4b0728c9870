//! Versioned JSON files.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::common::extend;
use crate::error::{Error, Result};
use crate::io::{OutputDir, read_text};

/// Of all JSON that commands print and store.
const FORMAT_VERSION: u64 = 1;

/// The object, headed by the format's and the program's version.
pub fn versioned(fields: &Value) -> Value {
    let mut object = json!({ "format_version": FORMAT_VERSION, "version": env!("CARGO_PKG_VERSION") });
    extend(&mut object, fields);
    object
}

pub fn write_stored(out: &OutputDir, name: &str, value: &impl Serialize) -> Result<()> {
    let fields =
        serde_json::to_value(value).map_err(|cause| Error::writing(&out.path().join(name), cause))?;
    out.write(name, versioned(&fields).to_string())
}

pub fn read_stored<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let failed = |cause: serde_json::Error| {
        Error::reading(path, format_args!("it is damaged, or not from foam-wgpu sample ({cause})"))
    };
    let mut object: serde_json::Map<String, Value> =
        serde_json::from_str(&read_text(path)?.text).map_err(failed)?;
    object.shift_remove("version");
    match object.shift_remove("format_version").unwrap_or_default() {
        version if version == FORMAT_VERSION => serde_json::from_value(object.into()).map_err(failed),
        version => Err(Error::reading(
            path,
            format_args!("its format_version is {version}, and this release reads {FORMAT_VERSION}"),
        )),
    }
}
