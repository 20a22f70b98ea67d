//! What the axes of a scan's array mean.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Axis {
    Frame,
    Slice,
    Set,
    Coil,
    /// The readout of a 3-D scan.
    Z,
    Y,
    X,
    /// The real and the imaginary part.
    Part,
}

impl Axis {
    /// In the order of the values that a scan hands out, from the slowest index to the fastest.
    pub(super) const ALL: [Self; 8] = [
        Self::Frame,
        Self::Slice,
        Self::Set,
        Self::Coil,
        Self::Z,
        Self::Y,
        Self::X,
        Self::Part,
    ];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Frame => "frame",
            Self::Slice => "slice",
            Self::Set => "set",
            Self::Coil => "coil",
            Self::Z => "z",
            Self::Y => "y",
            Self::X => "x",
            Self::Part => "part",
        }
    }
}

/// As "coil, y, x".
pub(super) fn listed(axes: &[Axis]) -> String {
    let names: Vec<&str> = axes.iter().map(|axis| axis.name()).collect();
    names.join(", ")
}

/// The meaning of each axis of an array, parsed from a list such as `"coil,y,x"`.
///
/// | Name | Runs over |
/// |---|---|
/// | `y`, `x` | The rows and the columns of the sampled plane. Both are needed. |
/// | `z` | The fully sampled readout of a 3-D scan |
/// | `coil`, `set` | Coils, and sets of coil maps |
/// | `slice`, `frame` | Slices, and repetitions or contrasts |
/// | `part` | The real and the imaginary part |
///
/// The list names every axis, or every axis longer than 1. A last `part` may be left out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Axes(pub(super) Vec<Axis>);

impl FromStr for Axes {
    type Err = Error;

    fn from_str(list: &str) -> Result<Self, Error> {
        let invalid = |problem| Err(Error::InvalidAxes { problem });
        let mut axes = Vec::new();
        for name in list.to_lowercase().split(',').map(str::trim) {
            let Some(axis) = Axis::ALL.into_iter().find(|axis| axis.name() == name) else {
                let known = listed(&Axis::ALL);
                return invalid(format!("\"{name}\" is not an axis; the axes are {known}"));
            };
            if axes.contains(&axis) {
                return invalid(format!("the axis {name} is named twice"));
            }
            axes.push(axis);
        }
        if !axes.contains(&Axis::Y) || !axes.contains(&Axis::X) {
            return invalid("the axes must include y and x".to_owned());
        }
        Ok(Self(axes))
    }
}

impl fmt::Display for Axes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&listed(&self.0))
    }
}

/// The meaning and the length of each axis of stored values, from the slowest index to the fastest.
///
/// Several axes may share a meaning, as BART's do for frames. They then count together.
#[derive(Clone, Debug)]
pub(super) struct Arrangement(pub(super) Vec<(Axis, usize)>);

impl Arrangement {
    /// The number of indices with this meaning, which is 1 without such an axis.
    pub(super) fn len(&self, wanted: Axis) -> usize {
        let matching = self.0.iter().filter(|&&(axis, _)| axis == wanted);
        matching.fold(1, |len, &(_, side)| len.saturating_mul(side))
    }

    pub(super) fn shape(&self) -> Vec<usize> {
        self.0.iter().map(|&(_, side)| side).collect()
    }

    /// The index along each stored axis whose meaning is among the `chosen`.
    pub(super) fn fix(&self, chosen: &[(Axis, usize)]) -> Vec<Option<usize>> {
        let mut fixed = vec![None; self.0.len()];
        for &(wanted, mut remaining) in chosen {
            for (index, &(axis, side)) in fixed.iter_mut().zip(&self.0).rev() {
                if axis == wanted {
                    *index = Some(remaining % side);
                    remaining /= side;
                }
            }
        }
        fixed
    }

    /// The stored axes, sorted by their meaning's place in `order`. The others come first.
    pub(super) fn sorted_by(&self, order: &[Axis]) -> Vec<usize> {
        let mut axes: Vec<usize> = (0..self.0.len()).collect();
        axes.sort_by_key(|&index| order.iter().position(|&axis| axis == self.0[index].0));
        axes
    }
}
