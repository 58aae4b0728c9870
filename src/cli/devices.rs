//! `devices`.

use serde_json::json;

use super::common::Outcome;
use crate::error::Result;
use crate::gpu::list_adapters;

pub fn run() -> Result<Outcome> {
    let adapters = list_adapters()?;
    let lines: Vec<_> =
        adapters.iter().map(|adapter| format!("{}: {adapter}, {}", adapter.index, adapter.driver)).collect();
    Ok(Outcome { text: lines.join("\n"), json: json!({ "adapters": adapters }) })
}
