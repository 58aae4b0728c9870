//! The product's own bench, then whole designs, then the ratios to other solvers.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::machine::{python_with, target_dir};
use crate::product::{Product, json, number, printed_json};

const DESIGNS: [(&str, &str); 7] = [
    ("thermal-design", "--objective thermal --target 30"),
    ("large-design", "--objective thermal --target 30 --size 128"),
    ("cell-design", "--goal young_x_mpa=0.2 --goal young_y_mpa=0.08 --volume-fraction 0.45"),
    ("energy-design", "--objective energy"),
    ("curve-design", "--objective curve --target plateau"),
    (
        "volume-conductivity-design",
        "--size 32x32x32 --goal k_xx=22 --goal k_yy=17 --goal k_zz=13 --volume-fraction 0.3",
    ),
    (
        "volume-stiffness-design",
        "--size 32x32x32 --goal young_z_mpa=0.15 --goal young_x_mpa=0.07 --volume-fraction 0.35",
    ),
];

struct Cost {
    seconds: f64,
    /// Known on Linux only.
    peak_megabytes: Option<f64>,
}

fn measure(command: &mut Command) -> Result<Cost> {
    let (started, mut child, mut peak_megabytes) =
        (Instant::now(), command.stdout(Stdio::null()).spawn()?, None);
    loop {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kilobytes = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<f64>().ok());
        peak_megabytes = kilobytes.map(|kilobytes| kilobytes * 1.024e-3).or(peak_megabytes);
        if let Some(status) = child.try_wait()? {
            ensure!(status.success(), "{command:?} failed");
            return Ok(Cost { seconds: started.elapsed().as_secs_f64(), peak_megabytes });
        }
        std::thread::sleep(Duration::from_millis(50));
    }
}

fn show(name: &str, value: f64) {
    println!("{name:<56} {}", format!("{value:.3e}").parse().unwrap_or(value));
}

pub fn run(suites: &[String], oracle: Option<&Path>) -> Result<()> {
    let product = Product::build()?;
    let inner: Vec<_> = suites.iter().filter(|suite| DESIGNS.iter().all(|(name, _)| name != suite)).collect();
    if suites.is_empty() || !inner.is_empty() {
        let result = json(product.command("bench").args(inner))?;
        println!("{}, {}", result["adapter"]["name"], result["adapter"]["driver"]);
        let figure = |key: &str| result["figures"][key].as_f64();
        for (key, value) in result["figures"].as_object().into_iter().flatten() {
            show(key, number(value)?);
        }
        for solver in ["heat_multigrid", "elastic_multigrid", "fracture_start", "compression_start"] {
            for unit in ["s", "buffers_mb"] {
                if let [Some(large), Some(small)] =
                    [256, 64].map(|side| figure(&format!("{solver}_{side}_{unit}")))
                {
                    show(&format!("{solver}_256_over_64_{unit}"), large / small);
                }
            }
        }
        if let Some(ours) = figure("paper_forward_s") {
            let jax = printed_json(python_with("jax", &["jax"])?.arg("xtask/python/jax_unet.py"))?;
            ensure!(
                jax["parameters"] == result["figures"]["paper_parameters"],
                "JAX timed another network: {jax}"
            );
            println!("JAX {}", jax["version"]);
            show("jax_paper_forward_s", number(&jax["forward_s"])?);
            show("paper_forward_over_jax", ours / number(&jax["forward_s"])?);
        }
        if let Some((oracle, ours)) = oracle.zip(figure("fracture_forward_s")) {
            let seconds = measure(
                python_with("oracle", &["numpy", "scipy"])?
                    .arg(oracle)
                    .args(["fracture", "data/examples/open.npy"]),
            )?
            .seconds;
            show("oracle_fracture_s", seconds);
            show("oracle_fracture_over_ours", seconds / ours);
        }
    }

    let out = target_dir()?.join("bench");
    for (name, flags) in
        DESIGNS.into_iter().filter(|(name, _)| suites.is_empty() || suites.iter().any(|suite| suite == name))
    {
        let cost =
            measure(product.command(&format!("sample {flags} --overwrite --out")).arg(out.join(name)))?;
        show(&format!("{name}_s"), cost.seconds);
        cost.peak_megabytes.into_iter().for_each(|megabytes| show(&format!("{name}_peak_mb"), megabytes));
    }
    Ok(())
}
