//! Makes a campaign's designs in a folder, going on from whatever the folder already holds.

use std::path::Path;
use std::time::{Duration, Instant};

use super::campaign::{Campaign, Selection};
use super::layout::Layout;
use super::order::{ORDER_FILE, Order};
use super::record::{CampaignResult, DesignRecord, FailedDesign, RESULT_FILE};
use super::report::REPORT_FILE;
use super::runner::Runner;
use super::stored::{read_stored, write_stored};
use super::{delivery, report};
use crate::design::{Designer, Draft, Job};
use crate::diffusion::ModelFile;
use crate::error::{Error, Result, require};
use crate::gpu::Gpu;
use crate::io::{OutputDir, RECORD_FILE};
use crate::part::Fidelity;
use crate::settings::Settings;

const DRAFTS_FILE: &str = "drafts.json";
/// At most this much sampling is lost to a kill, beyond the step in hand.
const SAVE_INTERVAL: Duration = Duration::from_secs(1);
/// The result lists every design. It is saved whenever it has grown by this factor, which keeps the cost of
/// a campaign linear in its size.
const LISTING_GROWTH: f64 = 1.25;

impl Runner<'_> {
    /// Makes designs, and writes them to a folder with `result.json` and `report.html`.
    ///
    /// ```no_run
    /// use std::ops::ControlFlow;
    ///
    /// use foam_wgpu::{Campaign, Config, Event, Runner, Selection};
    ///
    /// let mut campaign = Campaign::new(Config::default());
    /// campaign.config.set("goals.k_eff=30")?;
    /// campaign.selection = Selection::first(4);
    /// let mut runner = Runner::default().watch(|event| {
    ///     if let Event::Progress { done, total, .. } = event {
    ///         println!("{done} of {total}");
    ///     }
    ///     ControlFlow::Continue(())
    /// });
    /// let result = runner.sample(&campaign, "designs")?;
    /// println!("{:?}", result.designs[0].value("k_eff"));
    /// # Ok::<(), foam_wgpu::Error>(())
    /// ```
    pub fn sample(&mut self, campaign: &Campaign, out: impl AsRef<Path>) -> Result<CampaignResult> {
        let out = out.as_ref();
        require!(
            campaign.resume || self.overwrite || !Self::holds_campaign(out),
            "{} is not empty: it holds a run; choose another folder, or pass --resume or --overwrite",
            out.display()
        );
        let is_resumed = campaign.resume && Self::holds_campaign(out);
        let earlier: Option<Order> = is_resumed.then(|| read_stored(&out.join(ORDER_FILE))).transpose()?;
        let mut config = campaign.config.clone();
        if campaign.target.is_some() {
            config.set("goals.curve=given")?;
        }
        let (settings, model) = (config.resolve()?, ModelFile::read(campaign.model.as_deref())?);
        let designer = Designer::on(&self.open_gpu(settings.device.schedule)?, settings.clone(), &model)?;
        let layout = Layout::of(campaign, &settings, designer.lattice(), self)?;
        let campaign =
            &Campaign { config: layout.dimensions.applied_to(&config, layout.lattice)?, ..campaign.clone() };
        let mut settings = campaign.config.resolve()?;
        earlier.as_ref().map_or(Ok(()), |earlier| earlier.keep_meaning(&mut settings))?;
        settings.finishing.fidelity = campaign.fidelity.unwrap_or(settings.finishing.fidelity);
        let order = Order::new(campaign, &settings, &layout, self)?.drawn_from(&model)?;
        let designer = designer.with_settings(settings);
        let start = Start { is_resumed, needs_part: campaign.fidelity == Some(Fidelity::Part) };
        self.produce(&order.selecting(campaign.selection, earlier.as_ref())?, &designer, out, start)
    }

    /// Goes on with the campaign in a folder, as it was ordered. A larger count adds designs.
    pub fn resume(&mut self, out: impl AsRef<Path>, selection: Selection) -> Result<CampaignResult> {
        let out = out.as_ref();
        require!(
            Self::holds_campaign(out),
            "{} holds no run to resume; give the flags of a new one",
            out.display()
        );
        let earlier: Order = read_stored(&out.join(ORDER_FILE))?;
        let (settings, model) = (earlier.settings()?, ModelFile::read(earlier.model.as_deref())?);
        let order = earlier.clone().drawn_from(&model)?;
        let designer = Designer::on(&self.open_gpu(settings.device.schedule)?, settings, &model)?;
        self.produce(
            &order.selecting(selection, Some(&earlier))?,
            &designer,
            out,
            Start { is_resumed: true, needs_part: false },
        )
    }

    pub(crate) fn holds_campaign(out: &Path) -> bool {
        out.join(ORDER_FILE).exists()
    }

    fn produce(
        &mut self,
        order: &Order,
        designer: &Designer,
        out: &Path,
        Start { is_resumed, needs_part }: Start,
    ) -> Result<CampaignResult> {
        let request = designer.request();
        let brief = order.brief(request.settings, self)?;
        let job = designer.job(&brief, order.seed)?;
        match job.check_part() {
            Err(refusal) if needs_part => return Err(refusal),
            Err(_) if job.fidelity() != request.fidelity => {
                self.note("warning: these foams are too large for the part solvers, so their numbers are those of the pixels");
            }
            _ => {}
        }
        // Shards have no coordinator, so the one that starts the first design speaks for all.
        if !is_resumed
            && order.indices().first() == Some(&0)
            && let Some(cause) = job.try_targets()?
        {
            self.note(format_args!("warning: the target could not be checked against a solid block or a light foam, so it may be out of reach: {cause}"));
        }
        let out = OutputDir::create(out, self.overwrite || is_resumed)?;
        if !is_resumed {
            delivery::clear(&out, &[DRAFTS_FILE, RESULT_FILE, REPORT_FILE, RECORD_FILE])?;
        }
        write_stored(&out, ORDER_FILE, order)?;
        order.record_figure().map_or(Ok(()), |figure| out.write(figure.name, figure.bytes))?;
        self.note(format_args!("designing on {}", request.gpu.info()));
        let result = order.result(request.gpu.info(), request.settings, &job);
        let mut production =
            Production { out: &out, gpu: request.gpu, settings: request.settings, job, result, listed: 0 };
        if let Err(error) = production.make(&order.indices(), self) {
            // The designs' own records are safe, whether or not this list of them can be written.
            let _ = production.list_designs();
            return Err(error.resumable());
        }
        out.remove(DRAFTS_FILE)?;
        if let ([], [first, ..]) = (&production.result.designs[..], &production.result.failed[..]) {
            return Err(Error::Numerical(first.error.clone()));
        }
        report::publish(&mut production.result, &out)?;
        Ok(production.result)
    }
}

#[derive(Clone, Copy)]
struct Start {
    is_resumed: bool,
    /// Whether pixels would not do.
    needs_part: bool,
}

struct Production<'a> {
    out: &'a OutputDir,
    gpu: &'a Gpu,
    settings: &'a Settings,
    job: Job<'a>,
    result: CampaignResult,
    /// How many designs the saved result has.
    listed: usize,
}

impl Production<'_> {
    /// Makes the designs that the folder lacks, going on from any saved drafts.
    fn make(&mut self, indices: &[usize], runner: &mut Runner<'_>) -> Result<()> {
        let (steps, mut missing) = (self.settings.sampling.steps, Vec::new());
        for &index in indices {
            match [".json", FailedDesign::ENDING]
                .map(|ending| self.out.path().join(DesignRecord::name(index, ending)))
            {
                [path, _] if path.exists() => self.result.designs.push(read_stored(&path)?),
                [_, path] if path.exists() => self.result.failed.push(read_stored(&path)?),
                _ => missing.push(index),
            }
        }
        let mut saved = self.saved_drafts()?;
        saved.retain(|draft| missing.contains(&draft.latent.design));
        missing.retain(|&index| saved.iter().all(|draft| draft.latent.design != index));

        // Finishing counts as one more step.
        let mut done = (self.result.designs.len() + self.result.failed.len()) * (steps + 1)
            + saved.iter().map(|draft| draft.latent.steps_done).sum::<usize>();
        let total = indices.len() * (steps + 1);
        let mut fresh = missing.chunks(self.job.batch());
        let mut next = Some(saved).filter(|saved| !saved.is_empty());
        while let Some(mut drafts) =
            next.take().or_else(|| Some(fresh.next()?.iter().map(|&index| self.job.start(index)).collect()))
        {
            let mut last_save: Option<Instant> = None;
            let mut keep = |drafts: &[Draft], done: usize, stage: &str| {
                let going_on =
                    runner.progress(done, total, format_args!("{stage} {}", drafts[0].latent.design));
                if going_on.is_err() || last_save.is_none_or(|saved| saved.elapsed() >= SAVE_INTERVAL) {
                    write_stored(self.out, DRAFTS_FILE, &SavedDrafts { drafts: drafts.to_vec() })?;
                    last_save = Some(Instant::now());
                }
                going_on
            };
            while self.job.steps_left(&drafts[0]) > 0 {
                self.job.step(&mut drafts)?;
                done += drafts.len();
                keep(&drafts, done, "design")?;
            }
            let outcomes = self.job.finish(&mut drafts, |drafts| keep(drafts, done, "finishing design"))?;
            for (draft, outcome) in drafts.iter().zip(outcomes) {
                match outcome {
                    Ok(design) => {
                        let record = delivery::deliver(
                            self.out,
                            self.gpu,
                            self.settings,
                            draft.latent.design,
                            &design,
                        )?;
                        record.warnings().into_iter().for_each(|warning| runner.note(warning));
                        self.result.designs.push(record);
                    }
                    Err(failure) => {
                        let record = delivery::deliver_failure(self.out, draft.latent.design, &failure)?;
                        runner.note(record.warning());
                        self.result.failed.push(record);
                    }
                }
                done += 1;
            }
            if self.result.designs.len() as f64 >= LISTING_GROWTH * self.listed as f64 {
                self.list_designs()?;
            }
            runner.progress(done, total, "finishing")?;
        }
        Ok(())
    }

    fn list_designs(&mut self) -> Result<()> {
        let before = std::mem::replace(&mut self.listed, self.result.designs.len());
        if self.listed > before { self.result.save(self.out) } else { Ok(()) }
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
