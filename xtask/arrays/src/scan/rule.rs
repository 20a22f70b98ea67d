//! How each format orders the axes of a scan, and when a shape contradicts that.

use super::axes::Axis::{self, Coil, Frame, Part, Set, Slice, X, Y, Z};
use super::axes::{Axes, listed};
use super::layout::ScanLayout;
use crate::error::Error;
use crate::note::shown;

pub(super) const BART_AXES: usize = 16;
pub(super) const BART_SPATIAL_AXES: usize = 3;
pub(super) const BART_COIL_AXIS: usize = 3;
pub(super) const BART_SET_AXIS: usize = 4;
pub(super) const BART_TIME_AXIS: usize = 10;
pub(super) const BART_SLICE_AXIS: usize = 13;
/// The largest coil arrays of scanners have this many channels.
const MAX_LIKELY_COILS: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Convention {
    NumPy,
    FastMri,
    Matlab,
    Bart,
}

/// What a file is opened as.
#[derive(Clone, Copy)]
pub(super) enum Purpose<'a> {
    Kspace,
    /// Coil maps for this scan, or else for one slice.
    Maps(Option<&'a ScanLayout>),
}

/// An array's shape, in the order in which its format's tools show it.
pub(super) struct Shape<'a> {
    pub(super) sides: &'a [usize],
    pub(super) is_complex: bool,
}

impl Shape<'_> {
    /// The meaning of each axis by the format's rule. One of length 1 may have none.
    pub(super) fn by_rule(
        &self,
        convention: Convention,
        purpose: Purpose<'_>,
    ) -> Result<Vec<Option<Axis>>, Error> {
        let (found, rule) = match convention {
            Convention::Bart => (self.bart(), "readout, phase 1, phase 2, coil, set"),
            Convention::Matlab => (self.matlab(purpose), "y, x, coil"),
            Convention::FastMri => (
                self.numpy(convention, purpose),
                "slice, y, x or slice, coil, y, x",
            ),
            Convention::NumPy => (
                self.numpy(convention, purpose),
                match purpose {
                    Purpose::Kspace => "coil, y, x or slice, coil, y, x",
                    Purpose::Maps(_) => "coil, y, x or set, coil, y, x",
                },
            ),
        };
        found.ok_or_else(|| Error::AmbiguousAxes {
            shape: self.sides.to_vec(),
            rule: rule.to_owned(),
        })
    }

    /// The same by the caller's list.
    pub(super) fn by_list(&self, list: &Axes) -> Result<Vec<Option<Axis>>, Error> {
        let invalid = |cause: &str| Error::InvalidAxes {
            problem: format!(
                "the array is {}, which does not fit the axes {}: {cause}",
                shown(self.sides),
                listed(&list.0)
            ),
        };
        let with_part = [&list.0[..], &[Part]].concat();
        let may_add_part = self.ends_in_parts() && !list.0.contains(&Part);
        let axes = assign(self.sides, &list.0)
            .or_else(|| assign(self.sides, &with_part).filter(|_| may_add_part))
            .ok_or_else(|| invalid("name each axis once"))?;
        if let Some(part) = axes.iter().position(|&axis| axis == Some(Part))
            && (self.is_complex || self.sides[part] != 2)
        {
            return Err(invalid("part must be an axis of two real numbers"));
        }
        Ok(axes)
    }

    fn ends_in_parts(&self) -> bool {
        !self.is_complex && self.sides.last() == Some(&2) && long_axes(self.sides) > 2
    }

    /// Names the axes by `names`, after setting aside a last one of real and imaginary parts.
    fn with_parts(
        &self,
        names: impl FnOnce(&[usize]) -> Option<Vec<Option<Axis>>>,
    ) -> Option<Vec<Option<Axis>>> {
        let has_parts = self.ends_in_parts();
        let mut axes = names(&self.sides[..self.sides.len() - usize::from(has_parts)])?;
        if has_parts {
            axes.push(Some(Part));
        }
        Some(axes)
    }

    fn numpy(&self, convention: Convention, purpose: Purpose<'_>) -> Option<Vec<Option<Axis>>> {
        let axes = self.with_parts(|sides| {
            let long: Vec<usize> = sides.iter().copied().filter(|&side| side > 1).collect();
            // Before a whole plane, an axis of length 1 may stand for the only coil or slice.
            let ends_in_plane = matches!(sides, [.., height, width] if *height > 1 && *width > 1);
            let names = numpy_names(sides, convention, purpose)
                .filter(|_| ends_in_plane)
                .or_else(|| numpy_names(&long, convention, purpose))?;
            assign(sides, &names)
        })?;
        self.has_likely_coils(&axes, X, Y).then_some(axes)
    }

    fn matlab(&self, purpose: Purpose<'_>) -> Option<Vec<Option<Axis>>> {
        // Of k-space with four axes, nothing tells whether the coils or the slices come first.
        let axes = self.with_parts(|sides| match (long_axes(sides), purpose) {
            (2, _) => assign(sides, &[Y, X]),
            (3, _) => assign(sides, &[Y, X, Coil]),
            (4, Purpose::Maps(_)) => assign(sides, &[Y, X, Coil, Set]),
            _ => None,
        })?;
        self.has_likely_coils(&axes, Y, X).then_some(axes)
    }

    /// False if the axis taken for the coils looks like a side of the plane, or if the side at the
    /// `far_end` of the shape looks more like the coils.
    fn has_likely_coils(&self, axes: &[Option<Axis>], far_end: Axis, middle: Axis) -> bool {
        let len = |wanted| {
            let index = axes.iter().position(|&axis| axis == Some(wanted));
            index.map_or(1, |index| self.sides[index])
        };
        let (coils, far_end, middle) = (len(Coil), len(far_end), len(middle));
        coils <= MAX_LIKELY_COILS
            && coils / 2 <= far_end.max(middle)
            && far_end >= coils.min(middle)
    }

    fn bart(&self) -> Option<Vec<Option<Axis>>> {
        let sides = self.sides;
        let (spatial, others) = sides.split_at(sides.len().min(BART_SPATIAL_AXES));
        let mut axes = match long_axes(spatial) {
            3 => assign(spatial, &[Z, Y, X])?,
            2 => assign(spatial, &[Y, X])?,
            // One readout from each of several coils would pass for a plane.
            _ if sides[0] > 1 && others.first().is_some_and(|&coils| coils > 1) => return None,
            _ => return assign(sides, &[Y, X]).filter(|_| long_axes(sides) == 2),
        };
        for (index, &side) in sides.iter().enumerate().skip(spatial.len()) {
            let axis = match index {
                BART_COIL_AXIS => Coil,
                BART_SET_AXIS => Set,
                BART_SLICE_AXIS => Slice,
                _ => Frame,
            };
            axes.push((side > 1).then_some(axis));
        }
        Some(axes)
    }
}

fn numpy_names(sides: &[usize], convention: Convention, purpose: Purpose<'_>) -> Option<Vec<Axis>> {
    let Purpose::Maps(scan) = purpose else {
        return match sides.len() {
            2 => Some(vec![Y, X]),
            3 if convention == Convention::FastMri => Some(vec![Slice, Y, X]),
            3 => Some(vec![Coil, Y, X]),
            4 => Some(vec![Slice, Coil, Y, X]),
            _ => None,
        };
    };
    let is_3d = scan.is_some_and(|scan| scan.readout.is_some());
    let spatial: &[Axis] = if is_3d { &[Z, Y, X] } else { &[Y, X] };
    let slices = scan.map_or(1, |scan| scan.slices);
    let leading: &[Axis] = match sides.len().checked_sub(spatial.len())? {
        0 => &[],
        1 => &[Coil],
        2 if slices > 1 && sides[0] == slices => &[Slice, Coil],
        2 => &[Set, Coil],
        3 => &[Slice, Set, Coil],
        4 => &[Frame, Slice, Set, Coil],
        _ => return None,
    };
    Some([leading, spatial].concat())
}

fn long_axes(sides: &[usize]) -> usize {
    sides.iter().filter(|&&side| side > 1).count()
}

/// Gives the `names` to all axes, or else to those longer than 1.
fn assign(sides: &[usize], names: &[Axis]) -> Option<Vec<Option<Axis>>> {
    if sides.len() == names.len() {
        return Some(names.iter().copied().map(Some).collect());
    }
    if long_axes(sides) != names.len() {
        return None;
    }
    let mut names = names.iter().copied();
    let name_of = |&side: &usize| if side > 1 { names.next() } else { None };
    Some(sides.iter().map(name_of).collect())
}

#[cfg(test)]
mod tests {
    use super::Convention::{Bart, FastMri, Matlab, NumPy};
    use super::*;

    fn shown_axes(found: Result<Vec<Option<Axis>>, Error>) -> String {
        let Ok(axes) = found else {
            return "refused".to_owned();
        };
        let names: Vec<&str> = axes
            .iter()
            .map(|axis| axis.map_or("-", Axis::name))
            .collect();
        names.join(" ")
    }

    #[test]
    fn each_format_has_its_rule_and_refuses_what_contradicts_it() {
        for (convention, sides, expected) in [
            (NumPy, &[48, 40, 1][..], "y x -"),
            (NumPy, &[1, 48, 40], "coil y x"),
            (NumPy, &[32, 24, 24], "coil y x"),
            (NumPy, &[32, 24, 256], "coil y x"),
            (NumPy, &[5, 1, 48, 40], "slice coil y x"),
            (NumPy, &[1, 1, 4, 48, 40], "- - coil y x"),
            (NumPy, &[256, 256, 8], "refused"),
            (NumPy, &[48, 40, 2], "refused"),
            (NumPy, &[96, 96, 8, 10], "refused"),
            (NumPy, &[2, 3, 4, 48, 40], "refused"),
            (NumPy, &[1, 48], "refused"),
            (NumPy, &[], "refused"),
            (FastMri, &[5, 48, 40], "slice y x"),
            (Matlab, &[96, 96, 1, 16], "y x - coil"),
            (Matlab, &[1, 48, 40], "- y x"),
            (Matlab, &[8, 96, 96], "refused"),
            (Matlab, &[96, 96, 8, 10], "refused"),
            (Bart, &[1, 48, 40, 8, 2], "- y x coil set"),
            (Bart, &[48, 40, 1, 1, 1, 3], "y x - - - frame"),
            (Bart, &[16, 48, 40, 8], "z y x coil"),
            (Bart, &[1, 48, 1, 40], "- y - x"),
            (Bart, &[48, 1, 1, 8], "refused"),
        ] {
            let is_complex = true;
            let found = Shape { sides, is_complex }.by_rule(convention, Purpose::Kspace);
            assert_eq!(shown_axes(found), expected, "{convention:?} {sides:?}");
        }
    }

    #[test]
    fn a_list_names_all_axes_or_the_long_ones() {
        for (list, sides, is_complex, expected) in [
            ("y,x,coil", &[9, 8, 1, 3][..], true, "y x - coil"),
            ("Y, x, slice, coil", &[9, 8, 1, 3], true, "y x slice coil"),
            ("y,x,coil", &[9, 8, 2], false, "y x coil"),
            ("y,x", &[9, 8, 2], false, "y x part"),
            ("y,x", &[9, 8, 2], true, "refused"),
            ("part,y,x", &[3, 9, 8], false, "refused"),
        ] {
            let found = Shape { sides, is_complex }.by_list(&list.parse().unwrap());
            assert_eq!(shown_axes(found), expected, "{list} {sides:?}");
        }
        for list in ["", "coil,y", "y,x,x", "y,x,time"] {
            assert!(list.parse::<Axes>().is_err());
        }
    }
}
