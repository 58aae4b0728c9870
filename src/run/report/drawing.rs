//! A part in the plane, drawn to scale with its width and height.

use crate::foam::Foam;
use crate::part::{Outline, Walls};

/// Of the drawing, in its own units.
const LONGER_SIDE: f64 = 360.0;
const MARGIN: f64 = 34.0;

/// The foam has any pads.
pub fn svg(foam: &Foam, width_mm: f64) -> String {
    let outline = Outline::new(foam, Walls::Smooth, width_mm);
    let zoom = LONGER_SIDE / outline.width_mm.max(outline.height_mm);
    let [width, height] = [outline.width_mm, outline.height_mm].map(|mm| zoom * mm);
    let path = |points: &Vec<[f64; 2]>| {
        let points = points.iter().map(|&[x, y]| format!("{:.1},{:.1}", zoom * x, height - zoom * y));
        format!("M{}Z", Vec::from_iter(points).join(" "))
    };
    let [across, up] =
        [outline.width_mm, outline.height_mm].map(|mm| format!("{mm:.3e}").parse().unwrap_or(mm));
    let (below, beside) = (height + 10.0, width + 10.0);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"-1 -1 {:.1} {:.1}\" font-family=\"sans-serif\" font-size=\"14\" text-anchor=\"middle\">\n\
         <path fill=\"#27496d\" fill-rule=\"evenodd\" d=\"{}\"/>\n\
         <path fill=\"none\" stroke=\"#556\" d=\"M0,{below:.1}m0,-4v8m0,-4H{width:.1}m0,-4v8M{beside:.1},0m-4,0h8m-4,0V{height:.1}m-4,0h8\"/>\n\
         <text x=\"{:.1}\" y=\"{:.1}\">{across} mm</text>\n\
         <text transform=\"translate({:.1} {:.1}) rotate(-90)\">{up} mm</text>\n</svg>\n",
        width + MARGIN,
        height + MARGIN,
        String::from_iter(outline.loops.iter().map(path)),
        width / 2.0,
        below + 18.0,
        beside + 18.0,
        height / 2.0,
    )
}
