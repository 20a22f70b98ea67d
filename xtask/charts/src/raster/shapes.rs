//! The outlines of SVG's basic shapes.

use tiny_skia::{Path, PathBuilder, Rect};

use super::element::Element;
use crate::error::Error;

/// The outline in page units, or `None` if the shape is empty.
pub(super) fn outline(element: Element<'_>) -> Result<Option<Path>, Error> {
    let number = |attribute| element.number(attribute);
    let mut path = PathBuilder::new();
    match element.name() {
        "rect" => {
            let (width, height) = (number("width")?, number("height")?);
            if let Some(rect) = Rect::from_xywh(number("x")?, number("y")?, width, height) {
                path.push_rect(rect);
            }
        }
        "circle" => path.push_circle(number("cx")?, number("cy")?, number("r")?),
        "line" => {
            path.move_to(number("x1")?, number("y1")?);
            path.line_to(number("x2")?, number("y2")?);
        }
        "polyline" => trace_points(element, &mut path)?,
        "polygon" => {
            trace_points(element, &mut path)?;
            path.close();
        }
        name => return Err(Error::drawing(format_args!("<{name}> is not understood"))),
    }
    Ok(path.finish())
}

fn trace_points(element: Element<'_>, path: &mut PathBuilder) -> Result<(), Error> {
    let coordinates = element.numbers("points", element.text("points"))?;
    let (points, _) = coordinates.as_chunks::<2>();
    for &[x, y] in points {
        if path.is_empty() {
            path.move_to(x, y);
        } else {
            path.line_to(x, y);
        }
    }
    Ok(())
}
