//! Lines and markers in the style of one series. Charts and legends draw with the same pen.

use std::f64::consts::TAU;

use plotters::element::DashedPathElement;
use plotters::prelude::{BLACK, Circle, Color, PathElement, Polygon, RGBColor, Rectangle};

use super::area::{Area, DrawResult, Point, THIN_STROKE};
use crate::colours::style_colour;

const LINE_STROKE: u32 = 5;
/// The stroke of error bars and of a band's edge.
const FINE_STROKE: u32 = 3;
const DASH_STROKE: u32 = 4;
const DASH_LENGTH: i32 = 18;
const DASH_GAP: i32 = 12;
/// The radius of a marker on a line.
pub(super) const LINE_MARKER_RADIUS: f64 = 9.0;
/// The radius of a marker that stands alone.
pub(super) const POINT_MARKER_RADIUS: f64 = 14.0;
/// The radius of a disc that a ramp colours.
pub(super) const DISC_RADIUS: i32 = 12;
/// Histograms that overlap show through each other.
const BAR_OPACITY: f64 = 0.5;

/// A regular polygon or a star.
struct Shape {
    corners: i32,
    /// The first corner's angle from straight up, in steps from one corner to the next.
    turn: f64,
    is_star: bool,
}

/// Each style has its own shape, so that colour is never the only cue.
const SHAPES: [Shape; 8] = [
    Shape::polygon(16, 0.0), // disc
    Shape::polygon(4, 0.5),  // square
    Shape::polygon(3, 0.0),  // triangle, tip up
    Shape::polygon(4, 0.0),  // diamond
    Shape::polygon(3, 0.5),  // triangle, tip down
    Shape::star(4, 0.5),
    Shape::star(5, 0.0),
    Shape::polygon(5, 0.0),
];
/// The tips and notches of a star, in radii.
const STAR_TIP: f64 = 1.6;
const STAR_NOTCH: f64 = 0.6;
/// A polygon of n corners has the area of the unit disc at a radius of about 1 + this / n².
const AREA_CORRECTION: f64 = 3.5;

impl Shape {
    const fn polygon(corners: i32, turn: f64) -> Self {
        Self {
            corners,
            turn,
            is_star: false,
        }
    }

    const fn star(tips: i32, turn: f64) -> Self {
        Self {
            corners: 2 * tips,
            turn,
            is_star: true,
        }
    }

    /// How far a corner lies from the centre, in radii.
    fn reach(&self, corner: i32) -> f64 {
        if !self.is_star {
            1.0 + AREA_CORRECTION / f64::from(self.corners * self.corners)
        } else if corner % 2 == 0 {
            STAR_TIP
        } else {
            STAR_NOTCH
        }
    }

    fn outline(&self, (x, y): Point, radius: f64) -> Vec<Point> {
        let corner_point = |corner: i32| {
            let angle = TAU * (f64::from(corner) + self.turn) / f64::from(self.corners);
            let (sin, cos) = angle.sin_cos();
            let distance = radius * self.reach(corner);
            let right = (distance * sin).round() as i32;
            let up = (distance * cos).round() as i32;
            (x + right, y - up)
        };
        (0..self.corners).map(corner_point).collect()
    }
}

pub(super) struct Pen<'a, 'page> {
    pub(super) area: &'a Area<'page>,
    pub(super) colour: RGBColor,
    shape: &'static Shape,
}

impl<'a, 'page> Pen<'a, 'page> {
    pub(super) fn new(area: &'a Area<'page>, style: usize) -> Self {
        Self {
            area,
            colour: style_colour(style),
            // Once the colours repeat, they come with other shapes.
            shape: &SHAPES[(style % SHAPES.len() + style / SHAPES.len()) % SHAPES.len()],
        }
    }

    pub(super) fn line(&self, path: &[Point]) -> DrawResult {
        let stroke = self.colour.stroke_width(LINE_STROKE);
        Ok(self.area.draw(&PathElement::new(path, stroke))?)
    }

    pub(super) fn fine_line(&self, path: &[Point]) -> DrawResult {
        let stroke = self.colour.stroke_width(FINE_STROKE);
        Ok(self.area.draw(&PathElement::new(path, stroke))?)
    }

    pub(super) fn dashed_line(&self, path: &[Point]) -> DrawResult {
        let stroke = self.colour.stroke_width(DASH_STROKE);
        let dashes = DashedPathElement::new(path.to_vec(), DASH_LENGTH, DASH_GAP, stroke);
        Ok(self.area.draw(&dashes)?)
    }

    pub(super) fn marker(&self, centre: Point, radius: f64) -> DrawResult {
        let marker = Polygon::new(self.shape.outline(centre, radius), self.colour.filled());
        Ok(self.area.draw(&marker)?)
    }

    pub(super) fn translucent_box(&self, corners: [Point; 2]) -> DrawResult {
        let fill = self.colour.mix(BAR_OPACITY).filled();
        Ok(self.area.draw(&Rectangle::new(corners, fill))?)
    }

    /// The black rim of a disc that a ramp colours.
    pub(super) fn ring(&self, centre: Point) -> DrawResult {
        let ring = Circle::new(centre, DISC_RADIUS, BLACK.stroke_width(THIN_STROKE));
        Ok(self.area.draw(&ring)?)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn every_style_has_its_own_shape_and_colour() {
        let outline = |shape: &Shape| shape.outline((0, 0), LINE_MARKER_RADIUS);
        let outlines: HashSet<_> = SHAPES.iter().map(outline).collect();
        let colours: HashSet<_> = (0..SHAPES.len()).map(style_colour).collect();
        assert_eq!((outlines.len(), colours.len()), (8, 8));
    }

    #[test]
    fn polygons_have_about_the_area_of_the_disc() {
        const RADIUS: f64 = 1000.0;
        for shape in SHAPES.iter().filter(|shape| !shape.is_star) {
            let corners = shape.outline((0, 0), RADIUS);
            let mut twice_area = 0;
            for (index, &(x, y)) in corners.iter().enumerate() {
                let (next_x, next_y) = corners[(index + 1) % corners.len()];
                twice_area += x * next_y - next_x * y;
            }
            let ratio = f64::from(twice_area) / (TAU * RADIUS * RADIUS);
            assert!((0.75..1.05).contains(&ratio), "{ratio}");
        }
    }
}
