//! The outline of a line of text in the bundled font, so the machine's fonts do not change a picture.
//!
//! Letters are kerned and run from left to right. Scripts that join their letters are not shaped.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, GlyphId, OutlineCurve};
use tiny_skia::{Path, PathBuilder, Transform};

use super::element::Element;
use crate::error::Error;

/// DejaVu Sans's em and the height of its x, in the units of its outlines.
const EM: f32 = 2048.0;
const X_HEIGHT: f32 = 1120.0;

static FONT: LazyLock<FontRef<'static>> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the bundled font is valid")
});

/// The outline in page units, or `None` if the text is blank.
pub(super) fn outline(element: Element<'_>) -> Result<Option<Path>, Error> {
    // As in any SVG, a run of white space is one space, and there is none at the ends.
    let words: Vec<&str> = element.content().split_ascii_whitespace().collect();
    let (letters, width) = typeset(&words.join(" "));
    let left = match element.text("text-anchor") {
        "middle" => -0.5 * width,
        "end" => -width,
        _ => 0.0,
    };
    let scale = element.number("font-size")? / EM;
    // The font's y grows upwards.
    let placement = rotation(element)?
        .pre_translate(element.number("x")?, element.number("y")?)
        .pre_scale(scale, -scale)
        .pre_translate(left, -baseline_drop(element)?);
    Ok(letters.and_then(|letters| letters.transform(placement)))
}

/// The outline of `text` from the origin on, and its width, in the font's units.
fn typeset(text: &str) -> (Option<Path>, f32) {
    let mut path = PathBuilder::new();
    let mut pen = 0.0;
    let mut previous = None;
    for glyph in text.chars().map(|letter| FONT.glyph_id(letter)) {
        if let Some(previous) = previous {
            pen += FONT.kern_unscaled(previous, glyph);
        }
        trace_glyph(glyph, pen, &mut path);
        pen += FONT.h_advance_unscaled(glyph);
        previous = Some(glyph);
    }
    (path.finish(), pen)
}

fn trace_glyph(glyph: GlyphId, left: f32, path: &mut PathBuilder) {
    let Some(outline) = FONT.outline(glyph) else {
        return;
    };
    let mut end = None;
    for curve in outline.curves {
        let (OutlineCurve::Line(from, to)
        | OutlineCurve::Quad(from, _, to)
        | OutlineCurve::Cubic(from, _, _, to)) = curve;
        if end != Some(from) {
            path.move_to(left + from.x, from.y);
        }
        match curve {
            OutlineCurve::Line(..) => path.line_to(left + to.x, to.y),
            OutlineCurve::Quad(_, a, _) => path.quad_to(left + a.x, a.y, left + to.x, to.y),
            OutlineCurve::Cubic(_, a, b, _) => {
                path.cubic_to(left + a.x, a.y, left + b.x, b.y, left + to.x, to.y);
            }
        }
        end = Some(to);
    }
}

/// How far `dy` lowers the text, in the font's units.
fn baseline_drop(element: Element<'_>) -> Result<f32, Error> {
    let drop = element.text("dy");
    if drop.is_empty() {
        return Ok(0.0);
    }
    for (unit, size) in [("em", EM), ("ex", X_HEIGHT)] {
        if let Some(Ok(count)) = drop.strip_suffix(unit).map(str::parse::<f32>) {
            return Ok(count * size);
        }
    }
    Err(element.unknown("dy"))
}

fn rotation(element: Element<'_>) -> Result<Transform, Error> {
    let transform = element.text("transform");
    let arguments = transform
        .trim_start_matches("rotate(")
        .trim_end_matches(')');
    match element.numbers("transform", arguments)?[..] {
        [] => Ok(Transform::identity()),
        [degrees, x, y] => Ok(Transform::from_rotate_at(degrees, x, y)),
        _ => Err(element.unknown("transform")),
    }
}
