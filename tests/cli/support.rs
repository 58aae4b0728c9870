//! Runs the binary in a scratch folder.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

pub struct Workspace(tempfile::TempDir);

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

impl Workspace {
    /// With copies of these fixtures.
    pub fn new(fixtures: &[&str]) -> Self {
        let workspace = Self(tempfile::tempdir().unwrap());
        fixtures.iter().for_each(|name| workspace.write(name, std::fs::read(fixture(name)).unwrap()));
        workspace
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    /// Black where `is_solid(column, row)`.
    pub fn draw(&self, name: &str, side: u32, is_solid: impl Fn(u32, u32) -> bool) {
        self.write(name, []);
        image::GrayImage::from_fn(side, side, |x, y| image::Luma([255 * u8::from(!is_solid(x, y))]))
            .save(self.path(name))
            .unwrap();
    }

    /// A square array.
    pub fn save(&self, name: &str, side: u64, values: impl Iterator<Item = f64>) {
        self.save_shaped(name, &[side, side], values);
    }

    pub fn save_shaped(&self, name: &str, shape: &[u64], values: impl Iterator<Item = f64>) {
        use npyz::WriterBuilder;
        let file = std::fs::File::create(self.path(name)).unwrap();
        let mut writer =
            npyz::WriteOptions::new().default_dtype().shape(shape).writer(file).begin_nd().unwrap();
        writer.extend(values).and_then(|()| writer.finish()).unwrap();
    }

    pub fn array<T: npyz::Deserialize>(&self, name: &str) -> Vec<T> {
        npyz::NpyFile::new(&self.read(name)[..]).unwrap().into_vec().unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_foam-wgpu"));
        command.args(shlex::split(line).unwrap()).current_dir(self.0.path());
        command
    }

    /// Every file of a folder but the hidden ones, by name.
    pub fn contents(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let names = std::fs::read_dir(self.path(folder))
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        names
            .filter(|name| !name.starts_with('.'))
            .map(|name| (name.clone(), self.read(&format!("{folder}/{name}"))))
            .collect()
    }

    pub fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// Starts a command, and returns once the condition holds.
    pub fn start_until(&self, line: &str, condition: impl Fn() -> bool) -> Child {
        self.wait_until(
            self.command(line).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap(),
            condition,
        )
    }

    pub fn wait_until(&self, mut child: Child, condition: impl Fn() -> bool) -> Child {
        let started = Instant::now();
        while !condition() {
            assert!(
                child.try_wait().unwrap().is_none() && started.elapsed() < Duration::from_secs(300),
                "the command ended too soon, or hangs"
            );
            std::thread::sleep(Duration::from_millis(5));
        }
        child
    }

    /// The JSON of a command that must succeed, and what it said on standard error.
    #[track_caller]
    pub fn json_and_notes(&self, line: &str) -> (Value, String) {
        let output = self.run(&format!("{line} --json"));
        let notes = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(output.status.success(), "{line}\n{notes}");
        (serde_json::from_slice(&output.stdout).unwrap(), notes)
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        self.json_and_notes(line).0
    }

    /// The command must end with this status and one line of error that has the cause in it.
    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, cause: &str) {
        let output = self.run(line);
        let notes = String::from_utf8_lossy(&output.stderr);
        let errors: Vec<&str> = notes.lines().skip_while(|line| !line.starts_with("error: ")).collect();
        assert!(errors.len() == 1 && errors[0].contains(cause), "{line}\n{notes}");
        assert_eq!((output.status.code(), output.stdout.len()), (Some(status), 0), "{line}\n{notes}");
    }
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

pub fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().unwrap().iter().map(number).collect()
}

/// One value of each design of a result.
pub fn each(result: &Value, key: &str) -> Vec<f64> {
    result["designs"].as_array().unwrap().iter().map(|design| number(&design[key])).collect()
}

pub fn csv_column(text: &str, column: usize) -> Vec<f64> {
    text.lines().skip(1).map(|line| line.split(',').nth(column).unwrap().parse().unwrap()).collect()
}

pub fn rms_difference(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    (found.iter().zip(expected).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / found.len() as f64).sqrt()
}

#[track_caller]
pub fn assert_relative(what: &str, found: &[f64], expected: &[f64], tolerance: f64) {
    let error = rms_difference(found, expected) / rms_difference(&vec![0.0; expected.len()], expected);
    assert!(error <= tolerance, "{what}: off by {error:.2e}");
}

pub fn entries(tensor: &Value) -> Vec<f64> {
    tensor.as_array().unwrap().iter().flat_map(numbers).collect()
}

/// Of a binary STL.
#[track_caller]
pub fn assert_one_closed_body(bytes: &[u8]) {
    let mut leaving = HashMap::<&[u8], Vec<&[u8]>>::new();
    for (facet, at) in bytes[84..].chunks(50).flat_map(|facet| (0..3).map(move |at| (facet, at))) {
        leaving.entry(&facet[12 + 12 * at..][..12]).or_default().push(&facet[12 + (at + 1) % 3 * 12..][..12]);
    }
    assert!(leaving.iter().all(|(from, ends)| {
        ends.iter().all(|end| leaving[end].iter().filter(|back| *back == from).count() == 1)
    }));
    let mut pending = vec![&bytes[96..108]];
    while let Some(corner) = pending.pop() {
        pending.extend(leaving.remove(corner).unwrap_or_default());
    }
    assert!(leaving.is_empty(), "it is more than one body");
}
