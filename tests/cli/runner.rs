//! The library does what the binary does.

use std::error::Error as _;
use std::ops::ControlFlow;

use foam_wgpu::{
    Brief, Campaign, Config, CurveOptions, Designer, Error, ErrorKind, Evaluation, Event, Foam, Goal,
    Objective, Property, ReadOptions, Request, Result, Runner, Selection, Simulation, Size, TargetCurve,
    Training,
};

use crate::support::{Workspace, assert_relative, fixture, number};

#[expect(dead_code, reason = "its main")]
#[path = "../../examples/export.rs"]
mod export;
#[expect(dead_code, reason = "its main")]
#[path = "../../examples/simulate.rs"]
mod simulate;
#[expect(dead_code, reason = "its main")]
#[path = "../../examples/train.rs"]
mod train;

fn config(changes: &[&str]) -> Config {
    let mut config = Config::default();
    changes.iter().for_each(|change| config.set(change).unwrap());
    config
}

fn stopping_at(step: usize) -> Runner<'static> {
    Runner::default().watch(move |event| match event {
        Event::Progress { done, .. } if done >= step => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    })
}

#[test]
fn the_examples_give_what_the_commands_give() {
    let (work, foam) = (Workspace::new(&["open.npy"]), fixture("open.npy"));
    let printed = work.json("simulate thermal open.npy --set thermal.k_solid=237");
    assert_eq!(simulate::conductivity(foam.to_str().unwrap()).unwrap(), Some(number(&printed["k_eff"])));

    assert_eq!(export::export(foam.to_str().unwrap(), &work.path("a.stl")).unwrap().height_mm, 68.0);
    work.json("export open.npy --width-mm 64 --depth-mm 20 --pads --out b.stl");
    assert!(work.read("a.stl") == work.read("b.stl"));

    assert_eq!(train::train_and_sample(&work.path("prior")).unwrap().size(), Size::square(16));
    let mut longer = Training::resuming(work.path("prior")).unwrap();
    longer.config.set("training.steps=30").unwrap();
    assert_eq!(
        stopping_at(25).train(&longer, work.path("prior")).unwrap_err().kind(),
        ErrorKind::Interrupted
    );
    assert_eq!(work.json("train --resume --out prior")["steps"], 30);
}

#[test]
fn a_campaign_stops_when_asked_and_resumes_to_the_commands_foams() {
    let work = Workspace::new(&[]);
    let mut campaign = Campaign::new(config(&["goals.k_eff=30", "sampling.steps=10"]));
    (campaign.size, campaign.selection) = (Some(Size::square(16)), Selection::first(2));
    assert_eq!(
        stopping_at(6).sample(&campaign, work.path("run")).unwrap_err().kind(),
        ErrorKind::Interrupted
    );

    let mut steps = Vec::new();
    let mut runner = Runner::default().watch(|event| {
        if let Event::Progress { done, .. } = event {
            steps.push(done);
        }
        ControlFlow::Continue(())
    });
    runner.resume(work.path("run"), Selection::default()).unwrap();
    let result = runner.report(&[work.path("run")], work.path("merged")).unwrap();
    drop(runner);
    assert_eq!((steps[0], steps[steps.len() - 1]), (8, 22));
    let printed = work.json("sample --goal k_eff=30 --set sampling.steps=10 --size 16 --count 2 --out plain");
    assert_eq!(serde_json::json!(result)["designs"], printed["designs"]);
    assert!(work.text("merged/report.html").contains("foam-001.npy"));
}

#[test]
fn foams_and_curves_read_back_as_they_were_written() {
    let (work, mut runner, size) = (Workspace::new(&[]), Runner::default(), Size { rows: 1, columns: 3 });
    for (name, density) in
        [("a.npy", [0.0, 0.3, 1.0]), ("b.NPY", [1.0, 0.0, 1.0]), ("c.png", [0.0, 1.0, 1.0])]
    {
        let foam = Foam::new(size, density.into()).unwrap();
        runner.write_foam(work.path(name), &foam).unwrap();
        assert_eq!(runner.read_foam(work.path(name), &ReadOptions::default()).unwrap(), foam);
        assert_eq!(runner.write_foam(work.path(name), &foam).unwrap_err().kind(), ErrorKind::BadInput);
    }
    let target = TargetCurve::named("buckling").unwrap();
    runner.write_curve(work.path("a.csv"), target.curve()).unwrap();
    let read = runner.read_target(work.path("a.csv"), &CurveOptions::default(), &Config::default(), size);
    // Curves are written in single precision.
    assert_relative("forces", &read.unwrap().curve().force_n, &target.curve().force_n, 1e-6);
}

#[test]
fn errors_tell_their_kind_and_keep_their_source() {
    let (work, mut runner) = (Workspace::new(&["tiny.npy"]), Runner::default());
    let missing = runner.read_foam(work.path("missing.png"), &ReadOptions::default()).unwrap_err();
    let source = missing.source().and_then(|source| source.downcast_ref::<std::io::Error>()).unwrap();
    assert_eq!((missing.kind(), source.kind()), (ErrorKind::BadInput, std::io::ErrorKind::NotFound));

    let foam = runner.read_foam(work.path("tiny.npy"), &ReadOptions::default()).unwrap();
    let mut simulation = Simulation::new("thermal");
    simulation.config.set("thermal.max_iterations=2").unwrap();
    assert_eq!(runner.simulate(&foam, &simulation).unwrap_err().kind(), ErrorKind::FailedSolve);
    assert_eq!(runner.simulate(&foam, &Simulation::new("fraction")).unwrap_err().kind(), ErrorKind::BadInput);
    assert_eq!(runner.write_foam(work.path("tiny.npy/a.png"), &foam).unwrap_err().kind(), ErrorKind::Output);
    let full = Error::Unwritable {
        path: "a".into(),
        source: std::io::Error::from(std::io::ErrorKind::StorageFull).into(),
    };
    assert_eq!(full.kind(), ErrorKind::DiskFull);
    assert!(Property::named("k_ef").unwrap_err().to_string().contains("nearest is k_eff"));
    work.fails("sample --goal fraction=0.5 --out o", 2, "nearest is goals.volume_fraction");
}

/// The solid share of the left half, less that of the right.
struct Lean;

impl Objective for Lean {
    fn name(&self) -> &str {
        "lean"
    }

    fn evaluate(&self, foam: &Foam, _request: &Request<'_>) -> Result<Evaluation> {
        let slopes: Vec<f32> =
            (0..1024).map(|pixel| if pixel % 32 < 16 { 1.0 } else { -1.0 } / 512.0).collect();
        let noise = 1e-4;
        Ok(Evaluation::new(
            noise + foam.density().iter().zip(&slopes).map(|(a, b)| f64::from(a * b)).sum::<f64>(),
            slopes,
        ))
    }
}

#[test]
fn a_designer_moves_to_another_thread_and_meets_targets_of_zero_and_below() {
    let designer = Designer::new(&config(&["sampling.steps=10"])).unwrap();
    let design = move |target| {
        designer.design(&Brief::default().size(Size::square(32)).goal(Lean, Goal::Equal(target)), 0, 0)
    };
    for design in std::thread::spawn(move || [0.0, -0.125].map(design)).join().unwrap() {
        let verdict = &design.unwrap().verdicts[0];
        assert!(verdict.met && (verdict.value - verdict.goal.number().unwrap()).abs() < 1e-3, "{verdict:?}");
    }
}
