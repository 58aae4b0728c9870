//! The project's chores.

mod bench;
mod install;
mod machine;
mod portability;
mod product;
mod reproduce;
mod slurm;
mod validation;
mod wheel;

use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use machine::{BUILD_TESTS, cargo, ensure_program, python_with, root, run, target_dir};
use product::{Product, ensure_adapter};

const EXPORT_CHECKERS: [&str; 9] =
    ["lib3mf", "numpy", "scipy", "trimesh", "networkx", "rtree", "meshio", "ezdxf", "vtk"];

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Design four foams that conduct 30 W/(m K), and show their report
    Demo,
    /// Run the tests
    Test {
        /// Run the long tests instead
        #[arg(long)]
        long: bool,
        /// Run under the Vulkan validation layers, and fail on any message of theirs
        #[arg(long)]
        validate: bool,
    },
    /// Build the Python wheel, install it in a fresh environment, and run pytest and mypy there
    TestPython,
    /// Run rustfmt, clippy and ruff, and mypy on the Python helpers
    Lint,
    /// Lint, check the shaders, then test the crate and the wheel
    Ci,
    /// Measure speed and memory; keep the machine quiet meanwhile
    Bench(bench::Options),
    /// Run the design studies, resumably, and rewrite their tables and figures in the docs
    Reproduce {
        /// [default: all]
        studies: Vec<reproduce::Study>,
        /// Runs at a time [default: one per core]
        #[arg(long, value_name = "N")]
        jobs: Option<NonZeroUsize>,
        /// An independent solver of exported parts, run as `python FILE thermal|compression PART.stl` and `python FILE drop PART.stl KG METRES`
        #[arg(long, value_name = "FILE")]
        judge: Option<PathBuf>,
    },
    /// Check the exported files with trimesh, lib3mf, CalculiX, PrusaSlicer, meshio, VTK and ezdxf, installing those
    CheckExports,
    /// Install from the packaged crate, from git and with pip, then use each outside the checkout
    CheckInstall,
    /// Read reports in a headless Chromium, on a desk and on a phone, installing that
    CheckReport,
    /// Run the manual's Slurm script on a one-node cluster in a temporary folder, installing Slurm
    CheckSlurm,
    /// Have Tint compile every variant of every kernel, installing that
    CheckShaders,
    /// Compare SwiftShader with lavapipe, then run the tests under the validation layers, installing both
    CheckDrivers,
    /// Build for Windows and macOS, and run the Windows binary under Wine, installing the compilers and Wine
    CheckTargets,
}

fn main() -> ExitCode {
    let outcome = std::env::set_current_dir(root()).map_err(Into::into).and_then(|()| match Task::parse() {
        Task::Demo => demo(),
        Task::Test { long, validate } => test(long, validate),
        Task::TestPython => test_python(),
        Task::Lint => lint(),
        Task::Ci => lint()
            .and_then(|()| portability::shaders::check())
            .and_then(|()| test(false, false))
            .and_then(|()| test_python()),
        Task::Bench(options) => bench::run(&options),
        Task::Reproduce { studies, jobs, judge } => reproduce::run(&studies, jobs, judge),
        Task::CheckExports => check_exports(),
        Task::CheckInstall => install::check(),
        Task::CheckReport => check_report(),
        Task::CheckSlurm => slurm::check(),
        Task::CheckShaders => portability::shaders::check(),
        Task::CheckDrivers => portability::drivers::check().and_then(|()| test(false, true)),
        Task::CheckTargets => portability::targets::check(),
    });
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn demo() -> Result<()> {
    let product = Product::build_in("demo")?;
    let out = (1..)
        .map(|run| root().join(format!("designs/demo-{run}")))
        .find(|folder| !folder.exists())
        .expect("some name is free");
    run(product.command("sample --objective thermal --target 30 --count 4 --out").arg(&out))?;
    // Without a browser, the path that was printed has to do.
    if std::io::stdout().is_terminal() {
        let _ = open::that_detached(out.join("report.html"));
    }
    Ok(())
}

fn test(long: bool, validate: bool) -> Result<()> {
    run(&mut cargo(BUILD_TESTS))?;
    ensure_adapter(&Product::in_profile("debug")?)?;
    let mut tests = cargo(BUILD_TESTS.trim_end_matches(" --no-run"));
    // The tests already keep every core busy, so lavapipe's own threads would only add waiting.
    if std::env::var_os("LP_NUM_THREADS").is_none() && !long {
        tests.env("LP_NUM_THREADS", "0");
    }
    tests.args(if long { &["--", "--ignored"][..] } else { &["--no-fail-fast"] });
    if validate { validation::run(&mut tests) } else { run(&mut tests) }
}

fn test_python() -> Result<()> {
    wheel::test(&wheel::build()?, &[])
}

fn lint() -> Result<()> {
    run(&mut cargo("fmt --all --check"))?;
    run(&mut cargo("clippy --locked --workspace --all-targets -- -D warnings"))?;
    // Alone, the crate lacks the feature that opens it to kernels-tests, which would hide dead code.
    run(&mut cargo("clippy --locked --package foam-wgpu -- -D warnings"))?;
    let cache = target_dir()?.join("mypy");
    for tool in [
        "ruff check --no-cache python",
        "ruff format --no-cache --check python",
        "mypy --strict --ignore-missing-imports",
    ] {
        let mut python = python_with("lint", &["ruff", "mypy", "numpy"])?;
        run(python.arg("-m").args(tool.split(' ')).arg("xtask/python").env("MYPY_CACHE_DIR", &cache))?;
    }
    Ok(())
}

fn check_exports() -> Result<()> {
    let product = Product::build()?;
    ensure_program("ccx", "calculix-ccx")?;
    ensure_program("prusa-slicer", "prusa-slicer")?;
    run(python_with("exports", &EXPORT_CHECKERS)?.arg("xtask/python/check_exports.py").arg(product.path()))
}

fn check_report() -> Result<()> {
    let (product, out) = (Product::build()?, target_dir()?.join("check-report"));
    ensure_program("chromium", "chromium")?;
    for (name, flags) in [
        ("volumes", "--size 32x32x32 --periodic --count 2"),
        ("plane", "--material pla --goal k_eff=0.06 --goal volume_fraction<=0.6 --count 3"),
    ] {
        run(product.command(&format!("sample {flags} --overwrite --out")).arg(out.join(name)))?;
    }
    run(python_with("report", &["playwright"])?.arg("xtask/python/check_report.py").arg(out))
}
