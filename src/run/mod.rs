//! Whole jobs on disk: campaigns of designs, training runs, simulations, exports and reports.

mod campaign;
mod delivery;
mod export;
mod files;
mod islands;
mod merge;
mod order;
mod production;
mod record;
mod report;
mod runner;
mod simulation;
mod stored;
mod training;

pub use campaign::{Campaign, Selection, Shard};
pub use export::{Export, Exported, Tiling};
pub use order::MAX_COUNT;
pub use record::{CampaignResult, DesignRecord, FailedDesign, Figure, error_bar, rounded};
pub use report::REPORT_FILE;
pub use runner::{Event, Runner};
pub use simulation::{Simulated, Simulation};
pub use stored::json_text;
pub use training::{Trained, Training};
