//! Rendering a figure's SVG to PNG.
//!
//! It knows only the few elements that [`draw`](crate::draw) writes. A renderer for all of SVG would
//! add minutes to the program's build.

mod element;
mod lettering;
mod shapes;

use base64::prelude::{BASE64_STANDARD, Engine};
use roxmltree::Document;
use tiny_skia::{Color, FillRule, FilterQuality, LineJoin, Pixmap, PixmapPaint, Stroke, Transform};

use self::element::Element;
use crate::draw::page::UNITS_PER_SVG_PIXEL;
use crate::error::Error;

/// Makes the PNG 1800 pixels wide.
const PNG_PIXELS_PER_UNIT: f32 = 0.6;

pub(crate) fn png(svg: &str) -> Result<Vec<u8>, Error> {
    let document = Document::parse(svg).map_err(Error::drawing)?;
    let page = Element(document.root_element());
    let pixels_along = |side| {
        let units = page.number(side)? * UNITS_PER_SVG_PIXEL as f32;
        Ok::<u32, Error>((units * PNG_PIXELS_PER_UNIT).round() as u32)
    };
    let Some(mut canvas) = Pixmap::new(pixels_along("width")?, pixels_along("height")?) else {
        return Err(Error::drawing("it is too large"));
    };
    canvas.fill(Color::WHITE);
    for element in page.children() {
        match element.name() {
            "image" => draw_picture(&mut canvas, element)?,
            _ => draw_outline(&mut canvas, element)?,
        }
    }
    canvas.encode_png().map_err(Error::drawing)
}

fn to_pixels() -> Transform {
    Transform::from_scale(PNG_PIXELS_PER_UNIT, PNG_PIXELS_PER_UNIT)
}

/// Fills and strokes a shape or a text.
fn draw_outline(canvas: &mut Pixmap, element: Element<'_>) -> Result<(), Error> {
    let outline = match element.name() {
        "text" => lettering::outline(element)?,
        _ => shapes::outline(element)?,
    };
    let Some(outline) = outline else {
        return Ok(());
    };
    if let Some(paint) = element.paint("fill")? {
        canvas.fill_path(&outline, &paint, FillRule::Winding, to_pixels(), None);
    }
    if let Some(paint) = element.paint("stroke")? {
        let stroke = Stroke {
            width: element.number_or("stroke-width", 1.0)?,
            line_join: LineJoin::Round,
            ..Stroke::default()
        };
        canvas.stroke_path(&outline, &paint, &stroke, to_pixels(), None);
    }
    Ok(())
}

fn draw_picture(canvas: &mut Pixmap, element: Element<'_>) -> Result<(), Error> {
    let (_, data) = element.text("href").split_once(',').unwrap_or_default();
    let file = BASE64_STANDARD.decode(data).map_err(Error::drawing)?;
    let picture = Pixmap::decode_png(&file).map_err(Error::drawing)?;
    let zoom_across = element.number("width")? / picture.width() as f32;
    let zoom_down = element.number("height")? / picture.height() as f32;
    if zoom_across <= 0.0 || zoom_down <= 0.0 {
        return Ok(());
    }
    let placement = to_pixels()
        .pre_translate(element.number("x")?, element.number("y")?)
        .pre_scale(zoom_across, zoom_down);
    let paint = PixmapPaint {
        quality: match element.text("image-rendering") {
            "optimizeSpeed" => FilterQuality::Nearest,
            _ => FilterQuality::Bicubic,
        },
        ..PixmapPaint::default()
    };
    canvas.draw_pixmap(0, 0, picture.as_ref(), &paint, placement, None);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A page of 300×300 units, which is 180×180 pixels.
    fn render(elements: &str) -> Result<Pixmap, Error> {
        let file = png(&format!(
            r#"<svg width="100" height="100">{elements}</svg>"#
        ))?;
        Ok(Pixmap::decode_png(&file).unwrap())
    }

    /// The area that black covers in square units, and its centre in units.
    fn ink(elements: &str) -> (f32, [f32; 2]) {
        let page = render(elements).unwrap();
        let mut total = 0.0;
        let mut moments = [0.0; 2];
        for (index, pixel) in (0..).zip(page.pixels()) {
            let cover = 1.0 - f32::from(pixel.red()) / 255.0;
            total += cover;
            moments[0] += cover * ((index % page.width()) as f32 + 0.5);
            moments[1] += cover * ((index / page.width()) as f32 + 0.5);
        }
        let centre = moments.map(|moment| moment / total / PNG_PIXELS_PER_UNIT);
        (total / PNG_PIXELS_PER_UNIT.powi(2), centre)
    }

    #[track_caller]
    fn assert_ink(elements: &str, area: f32, centre: [f32; 2]) {
        let (found_area, found_centre) = ink(elements);
        assert!((found_area / area - 1.0).abs() < 0.03, "{found_area}");
        let distance = (found_centre[0] - centre[0]).hypot(found_centre[1] - centre[1]);
        assert!(distance < 1.0, "{found_centre:?}");
    }

    #[test]
    fn each_shape_has_its_area_and_its_centre() {
        let rectangle =
            r##"<rect x="10" y="20" width="100" height="40" fill="#000000" opacity="0.5"/>"##;
        assert_ink(rectangle, 2000.0, [60.0, 40.0]);
        let triangle = r##"<polygon fill="#000000" points="0,0 90,0 0,60 "/>"##;
        assert_ink(triangle, 2700.0, [30.0, 20.0]);
        let ring =
            r##"<circle cx="150" cy="90" r="50" fill="none" stroke="#000000" stroke-width="10"/>"##;
        assert_ink(ring, 3141.6, [150.0, 90.0]);
        let line = r##"<line x1="10" y1="10" x2="70" y2="90" stroke="#000000" stroke-width="8"/>"##;
        assert_ink(line, 800.0, [40.0, 50.0]);
        let corner = r##"<polyline fill="none" stroke="#000000" stroke-width="10" points="50,50 150,50 150,150 "/>"##;
        assert_ink(corner, 2000.0, [125.0, 75.0]);
    }

    #[test]
    fn a_text_stands_at_its_anchor_and_turns_about_it() {
        // DejaVu's H is symmetric, 0.752 em wide and 0.729 em high, so its ink is centred there.
        let text = |attributes: &str| {
            format!(
                r##"<text x="150" y="150" font-size="100" fill="#000000" {attributes}> H </text>"##
            )
        };
        let (area, _) = ink(&text(""));
        assert_ink(&text(r#"text-anchor="start""#), area, [187.6, 113.0]);
        assert_ink(
            &text(r#"text-anchor="middle" dy="0.76em""#),
            area,
            [150.0, 189.0],
        );
        assert_ink(
            &text(r#"text-anchor="end" dy="0.5ex""#),
            area,
            [112.4, 140.3],
        );
        assert_ink(
            &text(r#"transform="rotate(270, 150, 150)""#),
            area,
            [113.0, 112.4],
        );
    }

    #[test]
    fn colours_are_read_and_empty_shapes_are_left_out() {
        let page = render(
            r##"<rect x="0" y="0" width="300" height="300" fill="#D55E00"/>
                <rect x="90" y="0" width="-90" height="90" fill="#000000"/>
                <polyline stroke="#000000" points=""/><text x="0" y="0" font-size="9"/>"##,
        );
        let pixel = page.unwrap().pixel(20, 20).unwrap();
        assert_eq!([pixel.red(), pixel.green(), pixel.blue()], [0xD5, 0x5E, 0]);
    }

    #[test]
    fn what_is_not_understood_is_an_error_and_not_a_gap() {
        assert!(render("<ellipse/>").is_err());
        assert!(render(r#"<circle cx="1" cy="1" r="1em"/>"#).is_err());
        assert!(render(r#"<circle cx="1" cy="1" r="1" fill="red"/>"#).is_err());
    }
}
