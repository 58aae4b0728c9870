//! `report`.

mod page;
mod ranking;

use std::path::PathBuf;

pub use page::page;

use super::campaign::{Campaign, RESULT_FILE};
use super::progress::note;
use super::stored::read_stored;
use super::{Common, Outcome};
use crate::error::{Error, Result, require};
use crate::io::OutputDir;

/// Merge the shards of a `sample` run into one folder and one report
#[derive(clap::Args)]
#[command(after_help = "Example:\n  foam-wgpu report shard-0/ shard-1/ --out merged/")]
pub struct Arguments {
    /// Folders that `sample` wrote
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The folder for all the designs, result.json and report.html
    #[arg(long, value_name = "DIR", default_value = "report")]
    out: PathBuf,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<Outcome> {
    let shards: Vec<Campaign> = arguments
        .folders
        .iter()
        .map(|folder| read_stored(&folder.join(RESULT_FILE)))
        .collect::<Result<_>>()?;
    let mut merged = Campaign { designs: Vec::new(), ..shards[0].clone() };
    let mut sources = Vec::new();
    for (folder, shard) in arguments.folders.iter().zip(shards) {
        for (what, is_same) in [
            ("seed", shard.seed == merged.seed),
            ("model", shard.model_sha256 == merged.model_sha256),
            ("goals or settings", shard.settings == merged.settings),
            ("size, target or images", shard.inputs_sha256 == merged.inputs_sha256),
        ] {
            require!(
                is_same,
                "{} and {} are not shards of one run: they differ in {what}",
                arguments.folders[0].display(),
                folder.display()
            );
        }
        merged.count = merged.count.max(shard.count);
        for design in shard.designs {
            if merged.designs.iter().all(|known| known.index != design.index) {
                sources.extend(
                    design.file_names()?.into_iter().map(|name| (folder.join(name), name.to_owned())),
                );
                merged.designs.push(design);
            }
        }
    }
    if let Some((path, _)) = sources.iter().find(|(path, _)| !path.is_file()) {
        return Err(Error::reading(path, "it is missing"));
    }
    if merged.designs.len() < merged.count {
        note(format_args!(
            "warning: these folders hold only {} of the run's {} designs",
            merged.designs.len(),
            merged.count
        ));
    }

    let out = OutputDir::create(&arguments.out, common.overwrite)?;
    for (path, name) in sources {
        out.write(&name, std::fs::read(&path).map_err(|cause| Error::reading(&path, cause))?)?;
    }
    merged.publish(&out)
}
