//! Runs a command under the Khronos validation layer, with synchronisation checks.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::machine::{self, install, is_debian, target_dir};
use crate::product::Product;

const LAYER: &str = "VK_LAYER_KHRONOS_validation";
const DEBIAN_MANIFEST: &str = "/usr/share/vulkan/explicit_layer.d/VkLayer_khronos_validation.json";

/// The layer then traps at its first message of these kinds, which fails whatever test caused it.
fn validated<'a>(command: &'a mut Command, kinds: &str) -> Result<&'a mut Command> {
    let settings = target_dir()?.join("vk_layer_settings.txt");
    let lines = [
        "debug_action = VK_DBG_LAYER_ACTION_LOG_MSG,VK_DBG_LAYER_ACTION_BREAK".to_owned(),
        "enables = VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT".to_owned(),
        format!("report_flags = {kinds}"),
    ];
    std::fs::write(&settings, lines.map(|line| format!("khronos_validation.{line}\n")).concat())?;
    Ok(command.env("VK_INSTANCE_LAYERS", LAYER).env("VK_LAYER_SETTINGS_PATH", settings))
}

pub fn run(command: &mut Command) -> Result<()> {
    if is_debian() && !Path::new(DEBIAN_MANIFEST).exists() {
        install(&["vulkan-validationlayers"])?;
    }
    // A working layer greets every instance with a message of the lowest kind.
    let greeting = validated(&mut Product::in_profile("debug")?.command("devices"), "info")?.output()?;
    ensure!(!greeting.status.success(), "{LAYER} is not installed, or does not stop at its messages");
    machine::run(validated(command, "error,warn")?)
}
