//! Runs the product's commands side by side, and remembers what each printed.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::machine::{python_with, root, run, target_dir};
use crate::product::{Product, json, number};

/// The training set has seed 0, so random foams take another.
const VORONOI_SEED: u64 = 1;

pub struct Lab {
    product: Product,
    folder: PathBuf,
    jobs: usize,
}

/// A command whose result is kept as `NAME.json`.
pub struct Task {
    pub name: String,
    pub arguments: String,
}

/// Results with the same keys, one per foam.
pub struct Rows(pub Vec<Value>);

impl Rows {
    pub fn of(list: &Value) -> Result<Self> {
        Ok(Self(list.as_array().context("expected a list of foams")?.clone()))
    }

    /// By a JSON pointer.
    pub fn column(&self, pointer: &str) -> Result<Vec<f64>> {
        let value =
            |row: &Value| number(row.pointer(pointer).with_context(|| format!("a result lacks {pointer}"))?);
        self.0.iter().map(value).collect()
    }
}

/// Designs 0, 1, ... of one `sample` command. Design I is made in the folder `NAME-I`.
pub struct Series {
    pub name: String,
    pub flags: String,
    pub count: usize,
}

impl Series {
    pub fn new(name: &str, flags: &str, count: usize) -> Self {
        Self { name: name.into(), flags: flags.into(), count }
    }
}

impl Lab {
    pub fn open(jobs: NonZeroUsize) -> Result<Self> {
        let folder = target_dir()?.join("reproduce");
        Ok(Self { product: Product::build()?.copied_to(&folder)?, folder, jobs: jobs.get() })
    }

    fn result(&self, Task { name, arguments }: &Task) -> Result<Value> {
        let path = self.folder.join(format!("{name}.json"));
        let kept = std::fs::read(&path).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
        if let Some(result) = kept {
            return Ok(result);
        }
        // Lavapipe is fastest with one process per core, and no threads of its own.
        let result =
            json(self.product.command(arguments).current_dir(&self.folder).env("LP_NUM_THREADS", "0"))?;
        std::fs::write(path, result.to_string())?;
        Ok(result)
    }

    /// In the order of the tasks.
    pub fn results(&self, tasks: &[Task]) -> Result<Rows> {
        let next = AtomicUsize::new(0);
        let work = || {
            let queue = std::iter::from_fn(|| tasks.get(next.fetch_add(1, Ordering::Relaxed)));
            // One failure does not idle a core: the other tasks still run, and are kept.
            queue.map(|task| self.result(task).map(drop)).collect::<Vec<_>>()
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..self.jobs).map(|_| scope.spawn(work)).collect();
            workers
                .into_iter()
                .flat_map(|worker| worker.join().expect("a worker does not panic"))
                .collect::<Result<()>>()
        })?;
        Ok(Rows(tasks.iter().map(|task| self.result(task)).collect::<Result<_>>()?))
    }

    /// The designs of each series.
    pub fn sample<const N: usize>(&self, series: [Series; N]) -> Result<[Rows; N]> {
        let task = |Series { name, flags, .. }: &Series, index: usize| Task {
            name: format!("{name}-{index}"),
            arguments: format!("sample {flags} --only {index} --resume --out {name}-{index}"),
        };
        let tasks: Vec<Task> = series
            .iter()
            .flat_map(|series| (0..series.count).map(move |index| task(series, index)))
            .collect();
        let mut designs = self.results(&tasks)?.0.into_iter().map(|mut result| result["designs"][0].take());
        Ok(series.map(|series| Rows(designs.by_ref().take(series.count).collect())))
    }

    /// Simulates random Voronoi foams. Foam I is the same whatever the count.
    pub fn voronoi(&self, physics: &str, count: usize, settings: &str) -> Result<Rows> {
        let stack = format!("voronoi-{physics}");
        let dataset =
            format!("dataset --seed {VORONOI_SEED} --count {count} {settings} --overwrite --out {stack}.npy");
        let made = json(self.product.command(&dataset).current_dir(&self.folder))?;
        let task = |index| Task {
            name: format!("{stack}-{index}"),
            arguments: format!("simulate {physics} {stack}.npy --slice {index}"),
        };
        let mut foams = self.results(&(0..count).map(task).collect::<Vec<_>>())?;
        for (index, foam) in foams.0.iter_mut().enumerate() {
            foam["morphology"] = made["foams"][index]["morphology"].clone();
        }
        Ok(foams)
    }

    /// A script of `xtask/python`, to be run among the results.
    pub fn python(&self, script: &str) -> Result<Command> {
        let mut python = python_with("figures", &["numpy", "matplotlib"])?;
        python.arg(root().join("xtask/python").join(script)).current_dir(&self.folder);
        Ok(python)
    }

    /// Draws `docs/images/NAME.png`.
    pub fn figure(&self, name: &str) -> Result<()> {
        run(self.python("figures.py")?.arg(name).arg(root().join(format!("docs/images/{name}.png"))))
    }
}
