//! The `foam-wgpu` command.

fn main() -> std::process::ExitCode {
    #[cfg(target_os = "linux")]
    restart_for_drivers();
    foam_wgpu::run_command_line()
}

/// Mesa is set only through the environment, and starting again is the safe way to change that.
#[cfg(target_os = "linux")]
fn restart_for_drivers() {
    use std::os::unix::process::CommandExt;

    let variables = foam_wgpu::driver_environment();
    if let (false, Ok(program)) = (variables.is_empty(), std::env::current_exe()) {
        // This returns only on failure, and then the drivers keep their defaults.
        let _ = std::process::Command::new(program).args(std::env::args_os().skip(1)).envs(variables).exec();
    }
}
