//! Paints the shapes and the lines of an SVG drawing.

use tiny_skia::{FillRule, Paint, PathSegment, Pixmap, Point, Stroke, Transform};
use usvg::{Group, Node, Tree};

use crate::error::{Error, Result, one_line, require};
use crate::foam::Size;
use crate::io::text::decode;

/// Of the page's longer side.
const SIDE_PIXELS: f32 = 1536.0;
const LINE_PIXELS: f32 = 2.0;
const MAX_BYTES: usize = 16 << 20;
const MAX_PATHS: usize = 20_000;
/// A fill at least this bright in every channel is the paper.
const WHITE: u8 = 240;
/// In a drawing that gives its size in a real unit.
const MM_PER_UNIT: f64 = 25.4 / 96.0;

pub struct Drawing {
    pub size: Size,
    pub is_filled: Vec<bool>,
    /// Of the paths that are open, or have no fill.
    pub is_line: Vec<bool>,
    pub pixel_mm: Option<f64>,
}

pub fn is_svg(bytes: &[u8]) -> bool {
    decode(&bytes[..bytes.len().min(256)]).text.trim_start().starts_with('<')
}

fn collect<'a>(group: &'a Group, paths: &mut Vec<&'a usvg::Path>) {
    for node in group.children() {
        match node {
            Node::Group(inner) => collect(inner, paths),
            Node::Path(path) if path.is_visible() => paths.push(path),
            _ => {}
        }
    }
}

/// Whether each of its pieces ends where it began.
fn is_closed(path: &tiny_skia::Path) -> bool {
    let gap = 1e-3 * path.bounds().width().max(path.bounds().height());
    let (mut start, mut end) = (Point::zero(), Point::zero());
    for segment in path.segments() {
        match segment {
            PathSegment::MoveTo(_) if start.distance(end) > gap => return false,
            PathSegment::MoveTo(to) => (start, end) = (to, to),
            PathSegment::LineTo(to) | PathSegment::QuadTo(_, to) | PathSegment::CubicTo(_, _, to) => end = to,
            PathSegment::Close => end = start,
        }
    }
    start.distance(end) <= gap
}

pub fn render(bytes: &[u8]) -> Result<Drawing> {
    require!(bytes.len() <= MAX_BYTES, "it is larger than the limit of {} MiB", MAX_BYTES >> 20);
    let text = decode(bytes).text;
    let unreadable = |cause: String| Error::Input(format!("it is not a sound SVG drawing ({cause})"));
    // A drawing may name other files, which are not ours to open.
    let image_href = usvg::ImageHrefResolver {
        resolve_data: Box::new(|_, _, _, _| None),
        resolve_string: Box::new(|_, _, _| None),
    };
    let tree = Tree::from_str(text.trim_start(), &usvg::Options::default(), &usvg::Resolvers { image_href })
        .map_err(|cause| unreadable(one_line(cause)))?;
    let mut paths = Vec::new();
    collect(tree.root(), &mut paths);
    require!(paths.len() <= MAX_PATHS, "it has more than the limit of {MAX_PATHS} paths");

    let scale = SIDE_PIXELS / tree.size().width().max(tree.size().height());
    let [columns, rows] =
        [tree.size().width(), tree.size().height()].map(|side| ((scale * side).round() as u32).max(1));
    let page = Pixmap::new(columns, rows).ok_or_else(|| unreadable("its page has no size".into()))?;
    let (mut fills, mut lines) = (page.clone(), page);
    let is_white = |path: &usvg::Path| matches!(path.fill().map(usvg::Fill::paint), Some(usvg::Paint::Color(colour)) if colour.red.min(colour.green).min(colour.blue) >= WHITE);
    // A white shape is the paper, unless nothing else is drawn.
    let is_all_white = paths.iter().all(|path| is_white(path) && path.stroke().is_none());
    let ink = |is_dark: bool| {
        let mut paint = Paint { anti_alias: false, ..Paint::default() };
        paint.set_color_rgba8(255 * u8::from(is_dark), 0, 0, 255);
        paint
    };
    let mut has_fill = false;
    for path in paths {
        let Some(placed) = path.data().clone().transform(path.abs_transform().post_scale(scale, scale))
        else {
            continue;
        };
        // White with an edge is an outline, unless it cuts a hole in what came before.
        let is_bare = is_white(path) && path.stroke().is_some();
        match path.fill().filter(|_| is_closed(&placed)) {
            Some(fill) => {
                let rule = if fill.rule() == usvg::FillRule::EvenOdd {
                    FillRule::EvenOdd
                } else {
                    FillRule::Winding
                };
                has_fill |= !is_white(path);
                fills.fill_path(
                    &placed,
                    &ink(is_all_white || !is_white(path)),
                    rule,
                    Transform::identity(),
                    None,
                );
                if !is_bare || has_fill {
                    continue;
                }
            }
            None if is_white(path) && !is_bare => continue,
            None => {}
        }
        let stroke = Stroke { width: LINE_PIXELS, line_cap: tiny_skia::LineCap::Square, ..Stroke::default() };
        lines.stroke_path(&placed, &ink(true), &stroke, Transform::identity(), None);
    }
    let [is_filled, is_line] =
        [fills, lines].map(|page| page.data().iter().step_by(4).map(|&red| red > 0).collect());
    let width = usvg::roxmltree::Document::parse_with_options(
        text.trim_start(),
        usvg::roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() },
    )
    .ok()
    .and_then(|xml| xml.root_element().attribute("width").map(str::to_owned));
    let has_unit =
        width.is_some_and(|width| ["mm", "cm", "in"].iter().any(|unit| width.trim().ends_with(unit)));
    Ok(Drawing {
        size: Size { rows: rows as usize, columns: columns as usize },
        is_filled,
        is_line,
        pixel_mm: has_unit.then(|| MM_PER_UNIT / f64::from(scale)),
    })
}
