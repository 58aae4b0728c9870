//! The flags that say how to read a target curve, and the line that says how it was read.

use std::path::Path;

use super::progress::note;
use crate::design::TargetCurve;
use crate::error::{Error, Result, require};
use crate::foam::Size;
use crate::io::curve::{ColumnChoice, CurveFile, CurveOptions, DecimalMark, Units, read_curve};
use crate::physics::compression::CompressionSettings;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading a target curve")]
pub struct CurveInput {
    /// The columns, by number from 1 or by name [default: by their headings]
    #[arg(long, value_name = "DISPLACEMENT,FORCE")]
    columns: Option<ColumnChoice>,
    /// Their units, such as in,lbf or %,MPa [default: by their headings, else mm,N]
    #[arg(long, value_name = "DISPLACEMENT,FORCE")]
    units: Option<Units>,
    /// The decimal mark [default: by the numbers]
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,
}

impl CurveInput {
    /// A named target or a file, for a specimen of this size.
    pub fn read(&self, name: &str, settings: &CompressionSettings, size: Size) -> Result<TargetCurve> {
        if let Some(target) = TargetCurve::named(name) {
            return Ok(target);
        }
        let path = Path::new(name);
        require!(
            path.exists(),
            "the target {name:?} is neither a file nor hyperelastic, linear, plateau or buckling"
        );
        let options = CurveOptions {
            columns: self.columns.clone(),
            units: self.units.clone(),
            decimal: self.decimal,
            height_mm: settings.height_mm(size),
            area_mm2: settings.width_mm * settings.depth_mm,
        };
        let CurveFile { curve, reading } = read_curve(path, &options)?;
        let target = TargetCurve::new(&curve.displacement_mm, &curve.force_n)
            .map_err(|cause| Error::reading(path, cause))?;
        let (points, travel, peak) =
            (curve.force_n.len(), target.travel_mm() as f32, curve.peak_force_n() as f32);
        note(format_args!(
            "read {name}: {}; {points} points up to {travel} mm, peak {peak} N",
            reading.join(", ")
        ));
        Ok(target)
    }
}
