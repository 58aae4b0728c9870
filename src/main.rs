//! The `foam-wgpu` command.

fn main() -> std::process::ExitCode {
    #[cfg(target_os = "linux")]
    silence_display_probe();
    foam_wgpu::run_command_line()
}

/// Without a desktop, Mesa's layer that picks the display's GPU prints a false error on every
/// start. Only the environment turns it off, and starting again is the safe way to set that.
#[cfg(target_os = "linux")]
fn silence_display_probe() {
    use std::env;
    use std::os::unix::process::CommandExt;

    let is_unset = |name| env::var_os(name).is_none();
    if ["XDG_RUNTIME_DIR", "NODEVICE_SELECT", "MESA_VK_DEVICE_SELECT"].into_iter().all(is_unset)
        && let Ok(program) = env::current_exe()
    {
        // This returns only on failure, and then the message is all that is lost.
        let _ = std::process::Command::new(program)
            .args(env::args_os().skip(1))
            .env("NODEVICE_SELECT", "1")
            .exec();
    }
}
