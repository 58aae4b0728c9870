//! Outlines as SVG and DXF, at full size in mm.

use crate::part::Outline;

pub fn svg(outline: &Outline) -> String {
    let (width, height) = (outline.width_mm as f32, outline.height_mm as f32);
    let path = |points: &Vec<[f64; 2]>| {
        let points: Vec<String> =
            points.iter().map(|&[x, y]| format!("{},{}", x as f32, (outline.height_mm - y) as f32)).collect();
        format!("M{}Z\n", points.join(" L"))
    };
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}mm\" height=\"{height}mm\" viewBox=\"0 0 {width} {height}\">\n\
         <path fill=\"black\" fill-rule=\"evenodd\" d=\"{}\"/>\n</svg>\n",
        outline.loops.iter().map(path).collect::<String>()
    )
}

/// Closed polylines in release 12, which every cutter and CAD program reads. That release has no
/// variable for the unit, so a comment names it.
pub fn dxf(outline: &Outline) -> String {
    let mut text = String::from(
        "999\nfoam-wgpu, in mm\n0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n",
    );
    for points in &outline.loops {
        text += "0\nPOLYLINE\n8\nFOAM\n66\n1\n10\n0\n20\n0\n30\n0\n70\n1\n";
        text.extend(
            points.iter().map(|&[x, y]| format!("0\nVERTEX\n8\nFOAM\n10\n{}\n20\n{}\n", x as f32, y as f32)),
        );
        text += "0\nSEQEND\n8\nFOAM\n";
    }
    text + "0\nENDSEC\n0\nEOF\n"
}
