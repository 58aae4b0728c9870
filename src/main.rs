//! The `foam-wgpu` command.

fn main() -> std::process::ExitCode {
    foam_wgpu::run_command_line()
}
