//! report.html: one file with its pictures inside, and no link out. Only a page of volumes has a script.

use std::path::Path;

use base64::Engine;
use html_escape::encode_quoted_attribute as escape;

use super::ranking::{Estimate, estimate, ranked};
use super::viewer;
use crate::error::{Error, Result};
use crate::foam::Lattice;
use crate::io::{RECORD_CAPTION, RECORD_FILE};
use crate::physics::specimen::Faces;
use crate::run::record::{CampaignResult, DesignRecord, rounded};

/// More would make a page that browsers struggle with. The summary still covers all designs.
const MAX_SHOWN: usize = 200;

/// The designs' files are read from `folder`.
pub fn page(campaign: &CampaignResult, folder: &Path) -> Result<String> {
    let (count, met) = (campaign.designs.len(), campaign.designs.iter().filter(|design| design.met).count());
    let mut html = format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'{}\">\n\
         <title>Foam designs</title>\n<style>{}</style>\n<h1>Foam designs</h1>\n{}\
         <p>{met} of {count} meet every goal. Each is {}{}, and its numbers come from {}{}. \
         Seed {}, model {}, on {}.</p>\n{}",
        if campaign.slices.is_some() { viewer::policy() } else { String::new() },
        include_str!("style.css"),
        command(campaign, ""),
        Lattice::stack(campaign.slices.unwrap_or(1), campaign.size),
        campaign.part.as_ref().map(|part| format!(", or {}", escape(&part.to_string()))).unwrap_or_default(),
        if campaign.fidelity.is_some() {
            "the smooth part that <code>export</code> writes"
        } else {
            "its square pixels"
        },
        match campaign.faces {
            Some(Faces::Free) => ", with free faces",
            Some(Faces::Held) => ", with held faces (plane strain)",
            None => "",
        },
        campaign.seed,
        escape(&campaign.model_sha256.chars().take(12).collect::<String>()),
        escape(campaign.adapter["name"].as_str().unwrap_or_default()),
        summary(&campaign.designs),
    );
    if folder.join(RECORD_FILE).exists() {
        html += &format!("<div class=\"figures\">\n{}</div>\n", figure(folder, RECORD_FILE, RECORD_CAPTION)?);
    }
    html.extend(
        campaign
            .failed
            .iter()
            .map(|failed| format!("<p class=\"missed\">{}</p>\n", escape(&failed.warning()))),
    );
    for (rank, design) in (1..).zip(ranked(&campaign.designs)).take(MAX_SHOWN) {
        html += &section(campaign, folder, rank, design)?;
    }
    if count > MAX_SHOWN {
        html += &format!("<p>These are the best {MAX_SHOWN}; result.json lists them all.</p>\n");
    }
    html.extend(campaign.slices.map(|_| viewer::script()));
    Ok(html + "</html>\n")
}

fn summary(designs: &[DesignRecord]) -> String {
    let mut html = String::from("<table><tr><th>Across designs<th>Mean<th>95% interval of the mean\n");
    for name in designs.iter().take(1).flat_map(|design| design.values.keys()) {
        let values: Vec<f64> =
            designs.iter().filter_map(|design| design.values.get(name)?.as_f64()).collect();
        let Estimate { mean, half_width } = estimate(&values);
        let interval = half_width.map_or("needs two designs".into(), |half| {
            format!("{} to {}", rounded(mean - half), rounded(mean + half))
        });
        html += &format!("<tr><td>{}<td>{}<td>{interval}\n", escape(name), rounded(mean));
    }
    html + "</table>\n"
}

fn section(campaign: &CampaignResult, folder: &Path, rank: usize, design: &DesignRecord) -> Result<String> {
    let mut html = format!(
        "<section{}>\n<h2>{rank}. {}</h2>\n<table><tr><th>Quantity<th>Goal<th>Result<th><th>{}\n",
        if campaign.slices.is_some() { " class=\"volume\"" } else { "" },
        escape(&design.file),
        if design.pixel.is_empty() { "" } else { "On its pixels" }
    );
    for name in design.values.keys() {
        let verdict = design.goals.iter().find(|verdict| verdict.name == *name);
        let goal = verdict.map(|verdict| verdict.goal.to_string()).unwrap_or_default();
        let status = verdict.map_or("<td>", |verdict| {
            if verdict.met { "<td class=\"met\">met" } else { "<td class=\"missed\">not met" }
        });
        html += &format!(
            "<tr><td>{}<td>{}<td>{}{status}<td>{}\n",
            escape(name),
            escape(&goal),
            design.shown(name).replace("+/-", "&plusmn;"),
            design
                .pixel
                .get(name)
                .and_then(|value| value.as_f64())
                .map(|value| rounded(value).to_string())
                .unwrap_or_default()
        );
    }
    html += "</table>\n";
    html.extend(
        design.warnings().iter().map(|warning| format!("<p class=\"missed\">{}</p>\n", escape(warning))),
    );
    html += "<div class=\"figures\">\n";
    if campaign.slices.is_some() {
        html += &viewer::view(&folder.join(&design.file), campaign.periodic, rank)?;
    }
    let caption = match campaign.slices {
        Some(_) => "The foam; its cuts are pale".into(),
        None => format!("The foam, with {} pores; dark is solid", design.morphology.pores),
    };
    html += &figure(folder, &design.picture, &caption)?;
    for file in &design.files {
        html += &file
            .caption
            .as_ref()
            .map_or(Ok(String::new()), |caption| figure(folder, &file.file, caption))?;
    }
    let again = command(campaign, &format!(" --only {} --out again/", design.index));
    Ok(html + &format!("</div>\n{again}</section>\n"))
}

/// Nothing for a run that the library made.
fn command(campaign: &CampaignResult, flags: &str) -> String {
    if campaign.command.is_empty() {
        String::new()
    } else {
        format!("<pre>{}{flags}</pre>\n", escape(&campaign.command))
    }
}

/// A plot goes in as an image too, where nothing in it can run.
fn figure(folder: &Path, name: &str, caption: &str) -> Result<String> {
    let path = folder.join(name);
    let data = base64::prelude::BASE64_STANDARD
        .encode(std::fs::read(&path).map_err(|cause| Error::reading(&path, cause))?);
    let (kind, class) = match name.rsplit('.').next() {
        Some("svg") => ("svg+xml", "plot"),
        Some("gif") => ("gif", "pixels"),
        _ => ("png", "pixels"),
    };
    let width = if (name.ends_with(".svg") && !name.ends_with("polar.svg"))
        || name.ends_with("snapshots.png")
        || name.ends_with("cases.png")
    {
        "wide"
    } else {
        "narrow"
    };
    let caption = escape(caption);
    Ok(format!(
        "<figure class=\"{width}\"><img class=\"{class}\" alt=\"{caption}\" src=\"data:image/{kind};base64,{data}\"><figcaption>{caption}</figcaption></figure>\n"
    ))
}
