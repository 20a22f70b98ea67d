//! The candidates of `mri design`.

use mri_sampling::{Candidates, Complex64, Grid, Mask, Spiral, Trajectory};
use mstar_arrays::Array;

use super::input::shown_shape;
use super::masks::Lines;
use crate::error::{About, Result, refuse, require};
use crate::host::Host;
use crate::memory::Need;
use crate::memory::mri::points;
use crate::named::Named;
use crate::parse::{positive, up_to};

/// Four times the default on the largest grid.
const MAX_SPOKES: usize = 16_384;

/// Single points take the most as candidates, since each is a list of its own.
const CANDIDATE_BYTES_PER_POINT: usize = 96;

// Half a unit of the last digit shown. Adding it rounds a suggested limit up, so that it works as
// printed.
const SPEED_ROUNDING: f64 = 5e-4;
const SLEW_ROUNDING: f64 = 5e-5;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Family {
    /// The paper's 48 spirals, scaled to reach the edge
    Spirals,
    /// Cartesian lines: rows, or as --lines says
    Lines,
    /// Spokes through the centre
    Radial,
    /// Single points: the two phase-encode axes of a 3-D scan
    Points,
}

#[derive(clap::Args)]
pub(super) struct FamilyOptions {
    /// What is acquired at a time
    #[arg(long)]
    family: Option<Family>,

    /// Whether a Cartesian line is a row or a column [default: rows]
    #[arg(long)]
    lines: Option<Lines>,

    /// Candidate angles for radial spokes [default: twice the longer side]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_SPOKES))]
    spokes: Option<usize>,

    /// Drop spirals that move more than this many grid points per sample along an axis (α)
    #[arg(long, value_name = "ALPHA", value_parser = positive)]
    max_speed: Option<f64>,

    /// Drop spirals whose step changes by more than this per sample along an axis (β)
    #[arg(long, value_name = "BETA", value_parser = positive)]
    max_slew: Option<f64>,
}

/// Candidates in place of a family's: masks in an array of N×H×W or H×W×N.
#[derive(Debug)]
pub struct MaskStack {
    array: Named<Array>,
    prefers_last_axis: bool,
}

impl MaskStack {
    /// A cube is N×H×W, as NumPy stacks, unless it `prefers_last_axis`, as BART does.
    pub fn new(array: Named<Array>, prefers_last_axis: bool) -> Self {
        Self {
            array,
            prefers_last_axis,
        }
    }
}

/// Candidates, with the numbers by which the user knows them.
pub(super) struct NumberedCandidates {
    pub(super) candidates: Candidates,
    /// The number of each candidate. A spiral keeps its number when others are dropped.
    pub(super) numbers: Vec<usize>,
}

impl NumberedCandidates {
    fn in_order(candidates: Candidates) -> Self {
        Self {
            numbers: (0..candidates.count()).collect(),
            candidates,
        }
    }
}

impl FamilyOptions {
    pub(super) fn candidates(
        &self,
        grid: Grid,
        stack: Option<&MaskStack>,
        host: &dyn Host,
    ) -> Result<NumberedCandidates> {
        let used = self.family.filter(|_| stack.is_none());
        let has_limits = self.max_speed.is_some() || self.max_slew.is_some();
        require!(
            used == Some(Family::Spirals) || !has_limits,
            "--max-speed and --max-slew need --family spirals"
        );
        self.warn_of_unused_options(used, host);

        if let Some(stack) = stack {
            return Ok(NumberedCandidates::in_order(unstack(stack, grid)?));
        }
        let Some(family) = self.family else {
            refuse!("give --family or --candidates");
        };
        let spokes = self.spokes.unwrap_or(Candidates::suggested_spokes(grid));
        let mut need = points(grid, CANDIDATE_BYTES_PER_POINT);
        if family == Family::Radial {
            need = need + Need::doubles(&[spokes, 2 * (grid.height() + grid.width())]);
        }
        need.require(
            format_args!("listing the candidates of a {grid} mask"),
            "lower --size",
        )?;
        let candidates = match family {
            Family::Spirals => return self.admissible_spirals(grid, host),
            Family::Lines => match self.lines {
                Some(Lines::Columns) => Candidates::columns(grid),
                Some(Lines::Rows) | None => Candidates::lines(grid),
            },
            Family::Points => Candidates::points(grid),
            Family::Radial => Candidates::radial(grid, spokes),
        };
        Ok(NumberedCandidates::in_order(candidates))
    }

    pub(super) fn is_cartesian(&self) -> bool {
        matches!(self.family, Some(Family::Lines | Family::Points))
    }

    /// `used` is the family, unless a stack replaces it.
    fn warn_of_unused_options(&self, used: Option<Family>, host: &dyn Host) {
        if self.family != used {
            host.warn("--family has no effect with --candidates");
        }
        if self.lines.is_some() && used != Some(Family::Lines) {
            host.warn("--lines has no effect without --family lines");
        }
        if self.spokes.is_some() && used != Some(Family::Radial) {
            host.warn("--spokes has no effect without --family radial");
        }
    }

    /// The spirals that meet the limits on speed and slew.
    fn admissible_spirals(&self, grid: Grid, host: &dyn Host) -> Result<NumberedCandidates> {
        let max_speed = self.max_speed.unwrap_or(f64::INFINITY);
        let max_slew = self.max_slew.unwrap_or(f64::INFINITY);
        let bank: Vec<Trajectory> = Spiral::full_bank(grid)
            .iter()
            .map(|spiral| spiral.trajectory(grid))
            .collect();

        let mut admissible = Vec::new();
        let mut numbers = Vec::new();
        for (number, trajectory) in bank.iter().enumerate() {
            if trajectory.is_admissible(max_speed, max_slew) {
                admissible.push(trajectory.clone());
                numbers.push(number);
            }
        }

        let gentlest = &bank[0];
        require!(
            !admissible.is_empty(),
            "no spiral meets the limits; the gentlest needs --max-speed {:.3} and --max-slew {:.4}",
            gentlest.speed() + SPEED_ROUNDING,
            gentlest.slew() + SLEW_ROUNDING
        );
        if admissible.len() < bank.len() {
            host.note(format_args!(
                "{} of the {} spirals meet the limits on speed and slew",
                admissible.len(),
                bank.len()
            ));
        }
        Ok(NumberedCandidates {
            candidates: Candidates::trajectories(grid, &admissible),
            numbers,
        })
    }
}

/// Where the masks of a stack lie among its values.
struct StackLayout {
    masks: usize,
    mask_stride: usize,
    point_stride: usize,
}

impl StackLayout {
    /// The layout of N×H×W or H×W×N. `prefer_last_axis` settles a cube, which is both.
    fn of(shape: &[usize], grid: Grid, prefer_last_axis: bool) -> Option<Self> {
        let &[first, middle, last] = shape else {
            return None;
        };
        let size = [grid.height(), grid.width()];
        let on_first_axis = [middle, last] == size;
        let on_last_axis = [first, middle] == size;

        if on_last_axis && (prefer_last_axis || !on_first_axis) {
            Some(Self {
                masks: last,
                mask_stride: 1,
                point_stride: last,
            })
        } else if on_first_axis {
            Some(Self {
                masks: first,
                mask_stride: grid.area(),
                point_stride: 1,
            })
        } else {
            None
        }
    }
}

/// The masks of a stack as candidates.
fn unstack(given: &MaskStack, grid: Grid) -> Result<Candidates> {
    let Named { name, value: stack } = &given.array;
    let Some(layout) = StackLayout::of(&stack.squeezed_shape(), grid, given.prefers_last_axis)
    else {
        refuse!(
            "{name} is {}, but the candidates must be a stack of {grid} masks, N×H×W or H×W×N",
            shown_shape(stack)
        );
    };
    // Each entry as a complex number, as a flag, and as an index in a list that doubles.
    (Need::bytes(stack.shape()) * (16 + 1 + 16)).require(name, "give fewer candidates")?;
    let values = stack.to_complex();
    require!(
        values.iter().all(|value| value.is_finite()),
        "{name} has NaN or infinite entries; use 0 and 1"
    );

    let mut masks = Vec::new();
    for index in 0..layout.masks {
        let start = index * layout.mask_stride;
        let sampled = (0..grid.area())
            .map(|point| values[start + point * layout.point_stride] != Complex64::ZERO)
            .collect();
        masks.push(Mask::new(grid, sampled)?);
    }
    Candidates::masks(grid, &masks).about(name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Quiet, parse};
    use mstar_arrays::Element;

    fn candidates(options: &str) -> Result<NumberedCandidates> {
        let grid = Grid::new(24, 32).unwrap();
        parse::<FamilyOptions>(options).candidates(grid, None, &Quiet)
    }

    /// The points of the first mask of a stack of 2×2 masks whose first four values are 1.
    fn first_mask(shape: [usize; 3], file: &str) -> Result<Vec<bool>> {
        let mut values = vec![0.0; shape.iter().product()];
        values[..4].fill(1.0);
        let array = Named::new(file, Array::new(shape.to_vec(), values, Element::F64)?);
        let stack = MaskStack::new(array, file.ends_with(".cfl"));
        let candidates = unstack(&stack, Grid::new(2, 2)?)?;
        Ok(candidates.union(&[0])?.sampled().to_vec())
    }

    #[test]
    fn each_family_has_its_number_of_candidates() {
        let count = |options| candidates(options).unwrap().numbers.len();
        assert_eq!(count("--family lines"), 24);
        assert_eq!(count("--family lines --lines columns"), 32);
        assert_eq!(count("--family points"), 24 * 32);
        assert_eq!(count("--family radial"), 64);
        assert_eq!(count("--family radial --spokes 5"), 5);
        assert_eq!(count("--family spirals"), 48);
    }

    #[test]
    fn only_spirals_take_limits() {
        let error = candidates("--family lines --max-speed 1").err().unwrap();
        assert!(error.to_string().contains("need --family spirals"));

        let array = Array::new(vec![1, 2, 2], vec![1.0; 4], Element::F64).unwrap();
        let stack = MaskStack::new(Named::new("stack", array), false);
        let options: FamilyOptions = parse("--family spirals --max-slew 1");
        let error = options
            .candidates(Grid::new(2, 2).unwrap(), Some(&stack), &Quiet)
            .err()
            .unwrap();
        assert!(error.to_string().contains("need --family spirals"));
    }

    #[test]
    fn the_limits_that_a_refusal_suggests_work_as_printed() {
        let error = candidates("--family spirals --max-speed 0.001").err();
        let message = error.unwrap().to_string();
        let (_, suggestion) = message.split_once("needs").unwrap();

        let limits = suggestion.replace("and", "");
        let admitted = candidates(&format!("--family spirals {limits}")).unwrap();
        assert_eq!(admitted.numbers[0], 0);
        assert!(admitted.numbers.len() < 48);
    }

    #[test]
    fn the_shape_tells_the_axis_of_a_stack() {
        for file in ["stack.npy", "stack.cfl"] {
            assert_eq!(first_mask([4, 2, 2], file).unwrap(), [true; 4]);
            assert_eq!(
                first_mask([2, 2, 4], file).unwrap(),
                [true, false, false, false]
            );
            assert!(first_mask([2, 4, 2], file).is_err());
        }
    }

    #[test]
    fn the_format_tells_the_axis_of_a_cube() {
        assert_eq!(first_mask([2, 2, 2], "stack.npy").unwrap(), [true; 4]);
        assert_eq!(
            first_mask([2, 2, 2], "stack.cfl").unwrap(),
            [true, true, false, false]
        );
    }
}
