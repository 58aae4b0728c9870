//! `sample`.

mod arguments;
mod delivery;
mod order;

use std::time::{Duration, Instant};

pub use arguments::Arguments;

use super::campaign::{Campaign, DesignRecord};
use super::progress::{Progress, note};
use super::stored::{read_stored, write_stored};
use super::{Common, Outcome};
use crate::design::{Draft, Job};
use crate::error::{Error, Result, require};
use crate::io::OutputDir;
use order::{Order, Prepared};

const ORDER_FILE: &str = "order.json";
const DRAFTS_FILE: &str = "drafts.json";
/// At most this much sampling is lost to a kill, beyond the step in hand.
const SAVE_INTERVAL: Duration = Duration::from_secs(1);

pub fn run(arguments: &Arguments, common: &Common) -> Result<Outcome> {
    let order_path = arguments.out.join(ORDER_FILE);
    let is_free = arguments.resume || common.overwrite || !order_path.exists();
    require!(
        is_free,
        "{} is not empty: it holds a run; choose another folder, or pass --resume or --overwrite",
        arguments.out.display()
    );
    let earlier: Option<Order> =
        (arguments.resume && order_path.exists()).then(|| read_stored(&order_path)).transpose()?;
    let is_resumed = earlier.is_some();
    let Prepared { order, settings, designer } = Prepared::new(arguments, common, earlier)?;
    let brief = order.brief(&settings)?;
    let job = designer.job(&brief, order.seed)?;
    let out = OutputDir::create(&arguments.out, common.overwrite || is_resumed)?;
    if !is_resumed {
        delivery::clear(&out, DRAFTS_FILE)?;
    }
    write_stored(&out, ORDER_FILE, &order)?;

    let mut run = Run { out: &out, job, campaign: order.campaign(&designer, &settings) };
    note(format_args!("designing on {}", designer.request().gpu.info()));
    run.make(&order.indices(), settings.sampling.steps)?;
    out.remove(DRAFTS_FILE)?;
    run.campaign.publish(&out)
}

struct Run<'a> {
    out: &'a OutputDir,
    job: Job<'a>,
    campaign: Campaign,
}

impl Run<'_> {
    /// Makes the designs that the folder lacks, going on from any saved drafts.
    fn make(&mut self, indices: &[usize], steps: usize) -> Result<()> {
        let mut missing = Vec::new();
        for &index in indices {
            let path = self.out.path().join(DesignRecord::name(index, ".json"));
            if path.exists() { self.campaign.designs.push(read_stored(&path)?) } else { missing.push(index) }
        }
        let mut saved = self.saved_drafts()?;
        saved.retain(|draft| missing.contains(&draft.latent.design));
        missing.retain(|&index| saved.iter().all(|draft| draft.latent.design != index));

        // Finishing counts as one more step.
        let mut done = self.campaign.designs.len() * (steps + 1)
            + saved.iter().map(|draft| draft.latent.steps_done).sum::<usize>();
        let mut progress = Progress::new("step", done, indices.len() * (steps + 1));
        let mut fresh = missing.chunks(self.job.batch());
        let mut next = Some(saved).filter(|saved| !saved.is_empty());
        while let Some(mut drafts) =
            next.take().or_else(|| Some(fresh.next()?.iter().map(|&index| self.job.start(index)).collect()))
        {
            let mut last_save: Option<Instant> = None;
            while self.job.steps_left(&drafts[0]) > 0 {
                self.job.step(&mut drafts)?;
                if last_save.is_none_or(|saved| saved.elapsed() >= SAVE_INTERVAL) {
                    write_stored(self.out, DRAFTS_FILE, &SavedDrafts { drafts: drafts.clone() })?;
                    last_save = Some(Instant::now());
                }
                done += drafts.len();
                progress.update(done, format_args!("design {}", drafts[0].latent.design));
            }
            for (draft, design) in drafts.iter().zip(self.job.finish(&drafts)?) {
                let record = delivery::deliver(self.out, draft.latent.design, &design)?;
                record.warnings().into_iter().for_each(|warning| progress.note(warning));
                self.campaign.designs.push(record);
                done += 1;
                progress.update(done, "finishing");
            }
            self.campaign.save(self.out)?;
        }
        Ok(())
    }

    fn saved_drafts(&self) -> Result<Vec<Draft>> {
        let path = self.out.path().join(DRAFTS_FILE);
        if !path.exists() {
            return Ok(Vec::new());
        }
        let SavedDrafts { drafts } = read_stored(&path)?;
        if !drafts
            .iter()
            .all(|draft| self.job.accepts(draft) && draft.latent.steps_done == drafts[0].latent.steps_done)
        {
            return Err(Error::reading(
                &path,
                "it does not belong to this run; delete it to start its designs again",
            ));
        }
        Ok(drafts)
    }
}

#[derive(serde::Serialize, serde::Deserialize)]
struct SavedDrafts {
    drafts: Vec<Draft>,
}
