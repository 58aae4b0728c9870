//! The page that shows a campaign.

mod page;
mod ranking;
mod viewer;

use super::record::CampaignResult;
use crate::error::Result;
use crate::io::OutputDir;

pub const REPORT_FILE: &str = "report.html";

/// Saves the result and its report, in the folder that holds the designs' files.
pub fn publish(result: &mut CampaignResult, out: &OutputDir) -> Result<()> {
    result.save(out)?;
    out.write(REPORT_FILE, page::page(result, out.path())?)
}
