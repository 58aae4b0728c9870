//! Versioned JSON files.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::io::{OutputDir, read_text};

/// Of all JSON that commands print and store.
const FORMAT_VERSION: u64 = 1;

/// The fields of one JSON object, then those of another.
pub fn joined(mut object: Value, fields: Value) -> Value {
    if let (Some(object), Value::Object(fields)) = (object.as_object_mut(), fields) {
        object.extend(fields);
    }
    object
}

/// The object, headed by the format's and the program's version.
fn versioned(value: &impl Serialize) -> Value {
    joined(json!({ "format_version": FORMAT_VERSION, "version": env!("CARGO_PKG_VERSION") }), json!(value))
}

/// As a result is printed and saved.
pub fn json_text(value: &impl Serialize) -> String {
    format!("{:#}\n", versioned(value))
}

pub fn write_stored(out: &OutputDir, name: &str, value: &impl Serialize) -> Result<()> {
    out.write(name, versioned(value).to_string())
}

pub fn read_stored<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let failed = |cause: serde_json::Error| {
        Error::reading(path, format!("it is damaged, or not from foam-wgpu sample ({cause})"))
    };
    let mut object: serde_json::Map<String, Value> =
        serde_json::from_str(&read_text(path)?.text).map_err(failed)?;
    object.shift_remove("version");
    match object.shift_remove("format_version").unwrap_or_default() {
        version if version == FORMAT_VERSION => serde_json::from_value(object.into()).map_err(failed),
        version => Err(Error::reading(
            path,
            format!("its format_version is {version}, and this release reads {FORMAT_VERSION}"),
        )),
    }
}

/// A path that is not Unicode is shown as well as it can be, rather than refused.
pub fn as_text<S: serde::Serializer>(path: &Path, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.serialize_str(&path.to_string_lossy())
}
