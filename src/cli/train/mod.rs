//! `train`.

mod log;
mod plan;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::json;

use super::foam_input::FoamInput;
use super::progress::{Progress, note};
use super::{Common, Outcome};
use crate::diffusion::{Checkpoint, Model, RunRecord, Sampler, SamplingSettings, Trainer};
use crate::digest::sha256;
use crate::error::{Error, Result, require};
use crate::foam::Foam;
use crate::io::{OutputDir, picture};
use log::LossLog;
use plan::Plan;

const CHECKPOINT: &str = "checkpoint.safetensors";
const MODEL: &str = "model.safetensors";
const SHEET_FOAMS: usize = 9;

/// Train a prior on generated foams, or on your own
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  foam-wgpu train --data scans/ --resize 64 --out prior/\n  foam-wgpu train --resume --out prior/"
)]
pub struct Arguments {
    /// A .npy stack, a multi-page TIFF or a folder of foams [default: generated foams]
    #[arg(long, value_name = "PATH")]
    data: Option<PathBuf>,
    /// Optimiser steps in all [default: training.steps]
    #[arg(long, value_name = "N")]
    steps: Option<u32>,
    /// Fixes the generated foams, the first weights and every batch [default: 0]
    #[arg(long)]
    seed: Option<u64>,
    /// Go on from the checkpoint in --out, with the settings stored there
    #[arg(long)]
    resume: bool,
    /// The folder for the model, the checkpoint, the loss log and sample sheets
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    input: FoamInput,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<Outcome> {
    let checkpoint_path = arguments.out.join(CHECKPOINT);
    let is_free = arguments.resume || common.overwrite || !checkpoint_path.exists();
    require!(
        is_free,
        "{} is not empty: it holds a run; pass --resume to go on with it, or --overwrite",
        arguments.out.display()
    );
    let checkpoint = arguments.resume.then(|| Checkpoint::read(&checkpoint_path)).transpose()?;
    let Plan { settings, data, record } =
        Plan::new(arguments, common, checkpoint.as_ref().map(|saved| &saved.record))?;
    let training = &settings.training;
    let gpu = common.open_gpu(&settings)?;
    let summary = format!("{} foams of {}", data.count(), data.size());
    let mut trainer = Trainer::new(gpu, &settings.network, training, data, record.seed)?;
    checkpoint.map_or(Ok(()), |checkpoint| checkpoint.restore(&mut trainer))?;
    require!(
        trainer.steps_done() <= training.steps,
        "the run is already at step {}, past --steps",
        trainer.steps_done()
    );
    let out = OutputDir::create(&arguments.out, common.overwrite || arguments.resume)?;
    let mut log = LossLog::open(&out, trainer.steps_done())?;

    let interrupted = watch_for_interrupt()?;
    let parameters = trainer.model().network.parameter_count();
    note(format_args!("training {parameters} parameters on {summary}, on {}", gpu.info()));
    let mut progress = Progress::new("step", trainer.steps_done(), training.steps);
    while trainer.steps_done() < training.steps {
        let report = trainer.step()?;
        let step = trainer.steps_done();
        let is_due =
            |interval: usize| interval > 0 && (step.is_multiple_of(interval) || step == training.steps);
        let held_out_loss = is_due(training.checkpoint_steps).then(|| trainer.held_out_loss()).transpose()?;
        log.add(step, report, held_out_loss)?;
        progress.update(step, &log);
        let is_stopping = interrupted.load(Ordering::Relaxed) && step < training.steps;
        if is_stopping || (held_out_loss.is_some() && step < training.steps) {
            save(&out, &trainer, &record)?;
        }
        if is_stopping {
            return Err(Error::Interrupted(format!(
                "stopped at step {step} and saved a checkpoint; go on with --resume"
            )));
        }
        if is_due(training.sheet_steps) && step < training.steps {
            write_sheet(&out, &trainer, &settings.sampling, &progress)?;
        }
    }
    let model_sha256 = save(&out, &trainer, &record)?;
    if training.sheet_steps > 0 {
        write_sheet(&out, &trainer, &settings.sampling, &progress)?;
    }

    let (model, held_out_loss) = (out.path().join(MODEL), trainer.held_out_loss()?);
    Ok(Outcome {
        text: format!(
            "wrote {} after {} steps; held-out loss {held_out_loss:.5}",
            model.display(),
            training.steps
        ),
        json: json!({
            "adapter": gpu.info(),
            "model": model.to_string_lossy(),
            "model_sha256": model_sha256,
            "parameters": parameters,
            "steps": training.steps,
            "held_out_loss": held_out_loss,
            "settings": settings,
        }),
    })
}

/// The first Ctrl-C or SIGTERM asks for a checkpoint and a stop; a second stops at once.
fn watch_for_interrupt() -> Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    let seen = Arc::clone(&flag);
    let handler = move || {
        if seen.swap(true, Ordering::Relaxed) {
            std::process::exit(1);
        }
    };
    ctrlc::set_handler(handler)
        .map_err(|cause| Error::Interrupted(format!("cannot watch for Ctrl-C: {cause}")))?;
    Ok(flag)
}

/// Writes the checkpoint and the model, and returns the model's hash.
fn save(out: &OutputDir, trainer: &Trainer, record: &RunRecord) -> Result<String> {
    let model = trainer.model().encode()?;
    out.write(CHECKPOINT, Checkpoint::encode(trainer, record)?)?;
    out.write(MODEL, &model)?;
    Ok(sha256(&model))
}

/// Samples of a young model may blow up, which is no reason to stop training it.
fn write_sheet(
    out: &OutputDir,
    trainer: &Trainer,
    settings: &SamplingSettings,
    progress: &Progress,
) -> Result<()> {
    match sample(&trainer.model(), settings) {
        Err(Error::Numerical(cause)) => {
            progress.note(format_args!("warning: no sample sheet: {cause}"));
            Ok(())
        }
        foams => out.write(&format!("samples-{:06}.png", trainer.steps_done()), picture::sheet_png(&foams?)),
    }
}

fn sample(model: &Model, settings: &SamplingSettings) -> Result<Vec<Foam>> {
    let sampler = Sampler::new(model, settings, model.size, 0)?;
    let mut latents: Vec<_> = (0..SHEET_FOAMS).map(|design| sampler.start(design)).collect();
    for batch in latents.chunks_mut(sampler.batch()) {
        let mut batch: Vec<_> = batch.iter_mut().collect();
        (0..settings.steps).try_for_each(|_| sampler.step(&mut batch, None))?;
    }
    let foam = |latent| {
        Ok(Foam::from_mask(model.size, sampler.finish(latent)?.into_iter().map(|value| value > 0.0)))
    };
    latents.iter().map(foam).collect()
}
