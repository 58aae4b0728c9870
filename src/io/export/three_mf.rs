//! A 3MF package: one mesh in millimetres, with the names of the part and its material.

use std::collections::HashMap;
use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::stl::Facets;
use crate::error::{Error, Result, one_line};

const MODEL: &str = "3D/3dmodel.model";
const XML: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
const PACKAGE: &str = "http://schemas.openxmlformats.org/package/2006";

/// XML cannot hold control characters, even escaped. And lib3mf refuses an apostrophe that is escaped by its number.
fn attribute(text: &str) -> String {
    let shown =
        text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{FFFE}' | '\u{FFFF}'), " ");
    html_escape::encode_double_quoted_attribute(&shown).into()
}

fn model(facets: &Facets, name: &str, material: &str) -> String {
    let (mut numbers, mut vertices, mut triangles) = (HashMap::new(), String::new(), String::new());
    for facet in &facets.0 {
        let [a, b, c] = facet.map(|point| {
            let (count, point @ [x, y, z]) = (numbers.len(), point.map(|at| at as f32 + 0.0));
            *numbers.entry(point.map(f32::to_bits)).or_insert_with(|| {
                vertices += &format!("<vertex x=\"{x}\" y=\"{y}\" z=\"{z}\"/>\n");
                count
            })
        });
        triangles += &format!("<triangle v1=\"{a}\" v2=\"{b}\" v3=\"{c}\"/>\n");
    }
    format!(
        "{XML}<model unit=\"millimeter\" xml:lang=\"en-US\" xmlns=\"http://schemas.microsoft.com/3dmanufacturing/core/2015/02\">\n\
         <metadata name=\"Application\">foam-wgpu</metadata>\n<resources>\n\
         <basematerials id=\"1\"><base name=\"{}\" displaycolor=\"#C8C8C8\"/></basematerials>\n\
         <object id=\"2\" type=\"model\" name=\"{}\" pid=\"1\" pindex=\"0\"><mesh>\n\
         <vertices>\n{vertices}</vertices>\n<triangles>\n{triangles}</triangles>\n</mesh></object>\n\
         </resources>\n<build><item objectid=\"2\"/></build>\n</model>\n",
        attribute(material),
        attribute(name)
    )
}

pub fn three_mf(facets: &Facets, name: &str, material: &str) -> Result<Vec<u8>> {
    let types = format!(
        "{XML}<Types xmlns=\"{PACKAGE}/content-types\">\
         <Default Extension=\"rels\" ContentType=\"application/vnd.openxmlformats-package.relationships+xml\"/>\
         <Default Extension=\"model\" ContentType=\"application/vnd.ms-package.3dmanufacturing-3dmodel+xml\"/></Types>\n"
    );
    let relationships = format!(
        "{XML}<Relationships xmlns=\"{PACKAGE}/relationships\">\
         <Relationship Target=\"/{MODEL}\" Id=\"model\" Type=\"http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel\"/></Relationships>\n"
    );
    let pack = || -> zip::result::ZipResult<Vec<u8>> {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (path, text) in [
            ("[Content_Types].xml", &types),
            ("_rels/.rels", &relationships),
            (MODEL, &model(facets, name, material)),
        ] {
            zip.start_file(path, SimpleFileOptions::default())?;
            zip.write_all(text.as_bytes())?;
        }
        Ok(zip.finish()?.into_inner())
    };
    pack().map_err(|cause| Error::Output(format!("the 3MF package could not be made: {}", one_line(cause))))
}
