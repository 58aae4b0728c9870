//! What a command costs, and how figures are printed.

use std::io::{Read, Seek};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

pub struct Cost {
    pub seconds: f64,
    /// Known on Linux only.
    pub peak_megabytes: Option<f64>,
    pub printed: String,
}

pub fn measure(command: &mut Command) -> Result<Cost> {
    let mut output = tempfile::tempfile()?;
    let (started, mut child, mut peak_megabytes) =
        (Instant::now(), command.stdout(output.try_clone()?).spawn()?, None);
    loop {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kilobytes = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<f64>().ok());
        peak_megabytes = kilobytes.map(|kilobytes| kilobytes * 1.024e-3).or(peak_megabytes);
        if let Some(status) = child.try_wait()? {
            ensure!(status.success(), "{command:?} failed");
            let (seconds, mut printed) = (started.elapsed().as_secs_f64(), String::new());
            output.rewind()?;
            output.read_to_string(&mut printed)?;
            return Ok(Cost { seconds, peak_megabytes, printed });
        }
        std::thread::sleep(Duration::from_millis(20));
    }
}

pub fn show(name: &str, value: f64) {
    println!("{name:<56} {}", format!("{value:.3e}").parse().unwrap_or(value));
}
