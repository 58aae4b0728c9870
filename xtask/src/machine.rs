//! Runs programs, and installs those that the machine lacks.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

pub const BUILD_TESTS: &str = "test --locked --workspace --exclude xtask --exclude foam-wgpu-python --no-run";

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the project")
}

/// Wherever Cargo was told to build.
pub fn target_dir() -> Result<PathBuf> {
    Ok(std::env::current_exe()?.ancestors().nth(3).context("xtask is not in a build folder")?.into())
}

pub fn cargo(arguments: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args(arguments.split(' '));
    command
}

pub fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} failed");
    Ok(())
}

pub fn succeeds(command: &mut Command) -> bool {
    command.stdout(Stdio::null()).stderr(Stdio::null()).status().is_ok_and(|status| status.success())
}

pub fn is_debian() -> bool {
    Path::new("/etc/debian_version").exists()
}

pub fn install(packages: &[&str]) -> Result<()> {
    eprintln!("Installing {} with apt-get.", packages.join(" and "));
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout.trim_ascii() == b"0");
    let apt = || {
        let mut command = Command::new(if is_root { "env" } else { "sudo" });
        command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]);
        command
    };
    // One broken source fails the update, but the install may work all the same.
    let _ = apt().arg("update").status();
    run(apt().args(["install", "--yes", "--no-install-recommends"]).args(packages))
}

pub fn ensure_packages(debian_packages: &[&str]) -> Result<()> {
    ensure!(is_debian(), "this needs Debian, with {}", debian_packages.join(", "));
    if succeeds(Command::new("dpkg").arg("--status").args(debian_packages)) {
        Ok(())
    } else {
        install(debian_packages)
    }
}

pub fn ensure_program(program: &str, debian_package: &str) -> Result<()> {
    let is_in =
        |folder: PathBuf| folder.join(program).with_extension(std::env::consts::EXE_EXTENSION).is_file();
    if std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).any(is_in) {
        return Ok(());
    }
    ensure!(is_debian(), "{program} is missing; install it (Debian calls it {debian_package})");
    install(&[debian_package])
}

/// The interpreter for an independent solver of parts, which the user names.
pub fn judges_python() -> Result<Command> {
    python_with("judge", &["numpy", "scipy", "triangle"])
}

fn interpreter_in(folder: &Path) -> PathBuf {
    folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" })
}

/// Makes a virtual environment, and gives its interpreter.
pub fn new_environment(folder: &Path) -> Result<PathBuf> {
    let system = if cfg!(windows) { "python" } else { "python3" };
    if is_debian() && !succeeds(Command::new(system).args(["-c", "import ensurepip"])) {
        install(&["python3-venv"])?;
    }
    run(Command::new(system).args(["-m", "venv"]).arg(folder))?;
    Ok(interpreter_in(folder))
}

pub fn pip_install(python: &Path, packages: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Result<()> {
    run(Command::new(python)
        .args("-m pip install --quiet --no-compile --disable-pip-version-check".split(' '))
        .args(packages))
}

/// The interpreter of a virtual environment in the build folder that has these packages.
pub fn python_with(name: &str, packages: &[&str]) -> Result<Command> {
    let folder = target_dir()?.join("python").join(name);
    let receipt = folder.join("packages.txt");
    if std::fs::read_to_string(&receipt).ok() != Some(packages.join(" ")) {
        eprintln!("Installing {} in {}.", packages.join(", "), folder.display());
        pip_install(&new_environment(&folder)?, packages)?;
        std::fs::write(receipt, packages.join(" "))?;
    }
    Ok(Command::new(interpreter_in(&folder)))
}
