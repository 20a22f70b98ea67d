//! An SVG element, and the values of its attributes.

use roxmltree::Node;
use tiny_skia::Paint;

use crate::error::Error;

#[derive(Clone, Copy)]
pub(super) struct Element<'a>(pub(super) Node<'a, 'a>);

impl<'a> Element<'a> {
    pub(super) fn name(self) -> &'a str {
        self.0.tag_name().name()
    }

    pub(super) fn children(self) -> impl Iterator<Item = Self> {
        self.0.children().filter(Node::is_element).map(Self)
    }

    /// What stands between its tags.
    pub(super) fn content(self) -> &'a str {
        self.0.text().unwrap_or_default()
    }

    /// The attribute as it is written, or nothing.
    pub(super) fn text(self, attribute: &str) -> &'a str {
        self.0.attribute(attribute).unwrap_or_default()
    }

    pub(super) fn number(self, attribute: &str) -> Result<f32, Error> {
        self.text(attribute)
            .parse()
            .map_err(|_| self.unknown(attribute))
    }

    pub(super) fn number_or(self, attribute: &str, default: f32) -> Result<f32, Error> {
        if self.0.has_attribute(attribute) {
            self.number(attribute)
        } else {
            Ok(default)
        }
    }

    /// The numbers of `list`, which is a part of `attribute`, between commas or spaces.
    pub(super) fn numbers(self, attribute: &str, list: &str) -> Result<Vec<f32>, Error> {
        let words = list.split([',', ' ']).filter(|word| !word.is_empty());
        let numbers: Result<Vec<f32>, _> = words.map(str::parse).collect();
        numbers.map_err(|_| self.unknown(attribute))
    }

    /// The colour of `fill` or `stroke`, with the element's opacity. `None` if it has none.
    pub(super) fn paint(self, attribute: &str) -> Result<Option<Paint<'static>>, Error> {
        let colour = match self.text(attribute) {
            "" | "none" => return Ok(None),
            colour => colour.strip_prefix('#'),
        };
        let Some(colour) = colour.and_then(|digits| u32::from_str_radix(digits, 16).ok()) else {
            return Err(self.unknown(attribute));
        };
        let [_, red, green, blue] = colour.to_be_bytes();
        let alpha = (self.number_or("opacity", 1.0)? * f32::from(u8::MAX)).round() as u8;
        let mut paint = Paint::default();
        paint.set_color_rgba8(red, green, blue, alpha);
        Ok(Some(paint))
    }

    pub(super) fn unknown(self, attribute: &str) -> Error {
        let (name, value) = (self.name(), self.text(attribute));
        Error::drawing(format_args!(
            "<{name} {attribute}={value:?}> is not understood"
        ))
    }
}
