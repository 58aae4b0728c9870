//! The numbers and files of a cell's test.

use std::f64::consts::TAU;

use nalgebra::DMatrix;
use serde_json::{Map, Value, json};

use super::homogenise::Homogenised;
use super::pictures::load_cases_png;
use crate::error::Result;
use crate::foam::Foam;
use crate::io::export::vtu::{self, Field};
use crate::io::{Artifact, Series, Stroke, polar_plot};
use crate::physics::interface::{About, Output, Run, Wanted};

const POLAR_POINTS: usize = 180;

/// The two materials, as multiples of the law.
#[derive(Debug, Clone, Copy)]
pub struct Phases {
    pub void: f64,
    pub solid: f64,
}

/// What a test makes of its tensor.
pub struct Quantities {
    pub about: &'static About,
    /// Of any output that is no distance.
    pub value: fn(&Output, &DMatrix<f64>) -> f64,
    /// The property along the direction at an angle from x, which the polar plot shows.
    pub along: fn(&DMatrix<f64>, f64) -> f64,
    /// The outputs that are that property along x and along y.
    pub on_axes: [&'static Output; 2],
    pub polar: Picture,
    pub cases: Picture,
    /// Of each load case's field.
    pub field_names: &'static [&'static str],
}

pub struct Picture {
    pub file: &'static str,
    pub caption: &'static str,
}

pub struct Outcome {
    pub quantities: &'static Quantities,
    pub phases: Phases,
    pub solved: Homogenised,
    pub tensor: DMatrix<f64>,
    /// Of a part, on a raster half as fine.
    pub coarser: Option<DMatrix<f64>>,
}

fn rows(tensor: &DMatrix<f64>) -> Vec<Vec<f64>> {
    tensor.row_iter().map(|row| row.iter().copied().collect()).collect()
}

impl Outcome {
    fn by_output(&self, value: impl Fn(&Output) -> f64) -> Value {
        let outputs = self.quantities.about.goals.iter().filter(|output| output.distance_from.is_none());
        outputs.map(|output| (output.name.to_owned(), value(output).into())).collect::<Map<_, _>>().into()
    }

    /// Of the sites that were solved, whose rows run up.
    fn densities(&self) -> Vec<f32> {
        let Phases { void, solid } = self.phases;
        let density = |share: &f64| {
            if solid == void {
                1.0
            } else {
                ((share * void.max(solid) - void) / (solid - void)).clamp(0.0, 1.0) as f32
            }
        };
        self.solved.shares.iter().map(density).collect()
    }
}

impl Run for Outcome {
    fn summary(&self) -> Value {
        let mut summary = self.by_output(|output| (self.quantities.value)(output, &self.tensor));
        summary["tensor"] = json!(rows(&self.tensor));
        summary["iterations"] = self.solved.iterations.into();
        summary
    }

    fn uncertainty(&self) -> Option<Value> {
        let (coarser, value) = (self.coarser.as_ref()?, self.quantities.value);
        let mut half_widths =
            self.by_output(|output| (value(output, &self.tensor) - value(output, coarser)).abs());
        half_widths["tensor"] = json!(rows(&(&self.tensor - coarser).abs()));
        Some(half_widths)
    }

    fn tensor(&self) -> Option<(&'static str, Vec<Vec<f64>>)> {
        Some((self.quantities.about.name, rows(&self.tensor)))
    }

    fn figures(&self, _foam: &Foam) -> Result<Vec<Artifact>> {
        let Picture { file, caption } = self.quantities.cases;
        Ok(vec![Artifact::figure(file, load_cases_png(&self.solved, &self.densities())?, caption)])
    }

    fn comparisons(&self, wanted: &Wanted<'_>) -> Vec<Artifact> {
        let Quantities { along, on_axes, polar: Picture { file, caption }, .. } = *self.quantities;
        let point = |radius: f64, angle: f64| [radius * angle.cos(), radius * angle.sin()];
        let ring = |tensor: &DMatrix<f64>| {
            (0..=POLAR_POINTS)
                .map(|at| TAU * at as f64 / POLAR_POINTS as f64)
                .map(|angle| point(along(tensor, angle), angle))
                .collect()
        };
        let mut series =
            vec![Series { label: "simulated".into(), stroke: Stroke::Result, points: ring(&self.tensor) }];
        series.extend(wanted.tensor.map(|target| Series {
            label: "target".into(),
            stroke: Stroke::Target,
            points: ring(&target.matrix()),
        }));
        let goal = |quarter: usize| {
            let (_, goal) = wanted.goals.iter().find(|(output, _)| *output == on_axes[quarter % 2])?;
            Some(point(goal.number()?, TAU * quarter as f64 / 4.0))
        };
        let points: Vec<[f64; 2]> = (0..4).filter_map(goal).collect();
        series.extend((!points.is_empty()).then(|| Series {
            label: "goals".into(),
            stroke: Stroke::Marker,
            points,
        }));
        vec![Artifact::figure(file, polar_plot(on_axes[0].unit, series), caption)]
    }

    fn fields(&self, _foam: &Foam, width_mm: f64) -> Result<Vec<Artifact>> {
        let (size, whole) = (self.solved.lattice.size(), self.solved.whole_field()?);
        let (pixel_mm, components) = (width_mm / size.columns as f64, self.solved.law.components(2));
        let nodes = || (0..=size.rows).rev().flat_map(|y| (0..=size.columns).map(move |x| [x, y]));
        let field = |(case, &name): (usize, &&'static str)| Field {
            name,
            values: nodes()
                .flat_map(|node| whole(case, node).into_iter().take(components))
                .map(|value| (value * pixel_mm) as f32)
                .collect(),
        };
        let foam = Foam::new(size, self.densities().chunks(size.columns).rev().flatten().copied().collect())?;
        let fields: Vec<Field> = self.quantities.field_names.iter().enumerate().map(field).collect();
        Ok(vec![Artifact::file("fields.vtu", vtu::pixels(&foam, pixel_mm, &fields))])
    }
}
