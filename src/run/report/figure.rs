//! A picture on the page, with its caption and its scale of colours.

use std::path::Path;

use base64::Engine;
use html_escape::encode_quoted_attribute as escape;

use crate::error::{Error, Result};
use crate::io::ColourScale;

const STOPS: u8 = 12;

/// A plot goes in as an image too, where nothing in it can run.
pub fn image(name: &str, bytes: &[u8], caption: &str) -> String {
    let (kind, class) = match name.rsplit('.').next() {
        Some("svg") => ("svg+xml", "plot"),
        Some("gif") => ("gif", "pixels"),
        _ => ("png", "pixels"),
    };
    let data = base64::prelude::BASE64_STANDARD.encode(bytes);
    format!("<img class=\"{class}\" alt=\"{}\" src=\"data:image/{kind};base64,{data}\">", escape(caption))
}

fn bar(ColourScale { palette, low, high }: &ColourScale) -> String {
    let stop = |step: u8| {
        let [red, green, blue] = palette.colour(f32::from(step) / f32::from(STOPS));
        format!(", #{red:02x}{green:02x}{blue:02x}")
    };
    format!(
        "<div class=\"scale\"><div style=\"background: linear-gradient(to right{})\"></div><span>{}</span><span>{}</span></div>",
        String::from_iter((0..=STOPS).map(stop)),
        escape(low),
        escape(high)
    )
}

pub fn figure(folder: &Path, name: &str, caption: &str, scale: Option<&ColourScale>) -> Result<String> {
    let path = folder.join(name);
    let image = image(name, &std::fs::read(&path).map_err(|cause| Error::reading(&path, cause))?, caption);
    let is_wide = [".svg", "snapshots.png", "cases.png"].iter().any(|end| name.ends_with(end))
        && !name.ends_with("polar.svg");
    Ok(format!(
        "<figure class=\"{}\">{image}{}<figcaption>{}</figcaption></figure>\n",
        if is_wide { "wide" } else { "narrow" },
        scale.map(bar).unwrap_or_default(),
        escape(caption)
    ))
}
