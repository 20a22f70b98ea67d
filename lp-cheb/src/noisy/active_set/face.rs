//! A support with its signs, the optimum on it, and the steps to other supports.

use super::inverse_factor::InverseFactor;
use crate::vector::{add_scaled, dot};

/// A column counts as dependent on the support if this share of its squared length, or less, lies
/// outside their span. Gram matrices resolve little more.
const DEPENDENT_SHARE: f64 = 1e-11;

/// The share of a squared residual that survives subtractions from it.
const RESOLVED_SHARE: f64 = 1e-13;

/// Room for this many members is made at once.
const FIRST_CAPACITY: usize = 32;

/// What sets λ on a face.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rule {
    /// The λ at which the residual has this length.
    Residual(f64),
    Penalty(f64),
    /// λ = σ²‖x‖ for this σ². That is no linear term, but adds σ²ssᵀ to H.
    Width(f64),
}

#[derive(Clone, Copy)]
pub(super) struct Member {
    pub(super) col: usize,
    /// Its row in the search's table of inner products.
    pub(super) slot: usize,
}

/// A column about to join the support.
pub(super) struct Entrant {
    pub(super) member: Member,
    /// Its cost, with the sign that its entry will have.
    pub(super) signed_cost: f64,
    /// Its squared length.
    pub(super) energy: f64,
    /// Its correlation with the residual at x = 0.
    pub(super) correlation: f64,
}

pub(super) struct Face {
    pub(super) rule: Rule,
    /// λ is kept from falling below this. The objective stays convex, and is the lasso's there.
    pub(super) floor: f64,
    pub(super) members: Vec<Member>,
    /// s: each member's cost, with the sign of its entry.
    pub(super) signed_costs: Vec<f64>,
    pub(super) x: Vec<f64>,
    /// u: the optimum at λ = 0.
    pub(super) least_squares: Vec<f64>,
    /// d: how fast the optimum moves as λ falls.
    pub(super) slope: Vec<f64>,
    /// The squared residual of u, and the size below which that is rounding.
    pub(super) unexplained: f64,
    pub(super) resolution: f64,
    /// Columns added and dropped so far.
    pub(super) steps: usize,
    /// No more columns than this can be independent.
    max_rank: usize,
    factor: InverseFactor,
}

impl Face {
    /// The empty support, at a squared residual of `energy`. It reuses the memory of `factor`.
    pub(super) fn new(rule: Rule, rows: usize, energy: f64, mut factor: InverseFactor) -> Self {
        factor.clear();
        let max_rank = match rule {
            Rule::Width(_) => rows + 1,
            _ => rows,
        };
        Self {
            rule,
            floor: f64::INFINITY,
            members: Vec::with_capacity(FIRST_CAPACITY),
            signed_costs: Vec::with_capacity(FIRST_CAPACITY),
            x: Vec::with_capacity(FIRST_CAPACITY),
            least_squares: Vec::with_capacity(FIRST_CAPACITY),
            slope: Vec::with_capacity(FIRST_CAPACITY),
            unexplained: energy,
            resolution: RESOLVED_SHARE * energy,
            steps: 0,
            max_rank,
            factor,
        }
    }

    pub(super) fn support(&self) -> Vec<usize> {
        self.members.iter().map(|member| member.col).collect()
    }

    pub(super) fn take_factor(&mut self) -> InverseFactor {
        std::mem::take(&mut self.factor)
    }

    /// The λ of the rule, whatever the floor. A residual has the square `unexplained` + λ² s·d.
    pub(super) fn final_multiplier(&self) -> f64 {
        match self.rule {
            Rule::Residual(bound) if bound > 0.0 && bound * bound > self.unexplained => {
                let slack = bound * bound - self.unexplained.max(0.0);
                (slack / dot(&self.signed_costs, &self.slope)).sqrt()
            }
            Rule::Penalty(penalty) => penalty,
            _ => 0.0,
        }
    }

    fn multiplier(&self) -> f64 {
        self.final_multiplier().max(self.floor)
    }

    /// The weighted correlation of every member at the face's optimum.
    pub(super) fn level(&self) -> f64 {
        self.multiplier() + self.norm_term()
    }

    /// σ²‖x‖ for a width, and otherwise 0.
    fn norm_term(&self) -> f64 {
        match self.rule {
            Rule::Width(variance) => variance * dot(&self.signed_costs, &self.x),
            _ => 0.0,
        }
    }

    /// Computes u and d afresh from the members' true `correlations` with the residual of x, whose
    /// square is `energy`. This is a step of iterative refinement.
    pub(super) fn refine(&mut self, mut correlations: Vec<f64>, energy: f64) {
        if self.members.is_empty() {
            return;
        }
        // With x = u − λd, solving for the small remainder keeps rounding out of x.
        let multiplier = self.multiplier();
        add_scaled(&mut correlations, -self.level(), &self.signed_costs);
        self.slope
            .copy_from_slice(self.factor.solve(&self.signed_costs).0);
        let (correction, corrected) = self.factor.solve(&correlations);
        self.least_squares.copy_from_slice(&self.x);
        add_scaled(&mut self.least_squares, 1.0, correction);
        add_scaled(&mut self.least_squares, multiplier, &self.slope);
        let along_slope = multiplier * dot(&self.signed_costs, &self.slope)
            + 2.0 * dot(&correlations, &self.slope);
        self.unexplained = energy - multiplier * along_slope - corrected;
        self.resolution = RESOLVED_SHARE * energy;
    }

    /// Walks to the optimum of the face, and on over smaller faces whenever an entry reaches zero.
    pub(super) fn descend(&mut self) {
        while !self.members.is_empty() {
            let multiplier = self.multiplier();
            let target = |i: usize| self.least_squares[i] - multiplier * self.slope[i];
            let mut share = 1.0;
            let mut blocker = None;
            for i in 0..self.x.len() {
                if target(i) * self.signed_costs[i] < 0.0 {
                    let reach = self.x[i] / (self.x[i] - target(i));
                    if reach <= share {
                        share = reach.max(0.0);
                        blocker = Some(i);
                    }
                }
            }
            let ends = self.least_squares.iter().zip(&self.slope);
            for (x, (least_squares, slope)) in self.x.iter_mut().zip(ends) {
                *x = (1.0 - share) * *x + share * (least_squares - multiplier * slope);
            }
            match blocker {
                Some(place) => self.remove(place),
                None => return,
            }
        }
    }

    fn remove(&mut self, place: usize) {
        let lost = self.factor.remove(place);
        let fitted = self.least_squares[place] / lost[place];
        let moved = self.slope[place] / lost[place];
        add_scaled(&mut self.least_squares, -fitted, lost);
        add_scaled(&mut self.slope, -moved, lost);
        self.unexplained += fitted * fitted;
        self.members.remove(place);
        self.signed_costs.remove(place);
        self.x.remove(place);
        self.least_squares.remove(place);
        self.slope.remove(place);
        self.steps += 1;
    }

    /// Adds a column whose inner products with the members are `cross`. Returns `false` if rounding
    /// leaves no way to.
    pub(super) fn enter(&mut self, entrant: Entrant, cross: &mut Vec<f64>) -> bool {
        let mut energy = entrant.energy;
        if let Rule::Width(variance) = self.rule {
            add_scaled(cross, variance * entrant.signed_cost, &self.signed_costs);
            energy += variance * entrant.signed_cost * entrant.signed_cost;
        }
        let mut entry = 0.0;
        let (combination, explained) = self.factor.solve(cross);
        let mut pivot = energy - explained;
        if self.members.len() == self.max_rank || pivot <= DEPENDENT_SHARE * energy {
            // The column is a combination of the members, and cheaper than that. Trade one for the
            // other until a member reaches zero, as the simplex would.
            let sign = entrant.signed_cost.signum();
            let Some((place, amount)) =
                first_to_vanish(&self.x, &self.signed_costs, combination, sign)
            else {
                return false;
            };
            entry = sign * amount;
            add_scaled(&mut self.x, -entry, combination);
            self.remove(place);
            cross.remove(place);
            pivot = energy - self.factor.solve(cross).1;
        }
        if pivot.is_nan() || pivot <= f64::EPSILON * energy {
            return false;
        }
        let fitted = (entrant.correlation - dot(cross, &self.least_squares)) / pivot.sqrt();
        let moved = (entrant.signed_cost - dot(cross, &self.slope)) / pivot.sqrt();
        let gained = self.factor.push(pivot);
        self.least_squares.push(0.0);
        self.slope.push(0.0);
        add_scaled(&mut self.least_squares, fitted, gained);
        add_scaled(&mut self.slope, moved, gained);
        self.unexplained -= fitted * fitted;
        self.members.push(entrant.member);
        self.signed_costs.push(entrant.signed_cost);
        self.x.push(entry);
        self.steps += 1;
        true
    }
}

/// The first entry of `x − amount · sign · combination` to reach zero, and that amount.
fn first_to_vanish(
    x: &[f64],
    signs: &[f64],
    combination: &[f64],
    sign: f64,
) -> Option<(usize, f64)> {
    // A rate that is only rounding would leave the new support dependent.
    let negligible = DEPENDENT_SHARE.sqrt() * crate::vector::norm_max(combination);
    let mut first: Option<(usize, f64)> = None;
    for (place, (x, share)) in x.iter().zip(combination).enumerate() {
        let rate = sign * share * signs[place].signum();
        if rate > negligible && first.is_none_or(|(_, amount)| x.abs() < amount * rate) {
            first = Some((place, x.abs() / rate));
        }
    }
    first
}
