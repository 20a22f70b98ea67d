//! A support with its signs, the optimum on it, and the steps to other supports.

use mstar_simd::{Argmax, Pack, Real, Simd, dispatch};

use super::inverse_factor::InverseFactor;
use super::padded::Padded;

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
    /// Where its row starts in the candidates' table of inner products.
    pub(super) row: usize,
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
    pub(super) signed_costs: Padded,
    pub(super) x: Padded,
    /// u: the optimum at λ = 0.
    pub(super) least_squares: Padded,
    /// d: how fast the optimum moves as λ falls.
    pub(super) slope: Padded,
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
            signed_costs: Padded::default(),
            x: Padded::default(),
            least_squares: Padded::default(),
            slope: Padded::default(),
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
                (slack / self.cost_of(&self.slope)).sqrt()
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
            Rule::Width(variance) => variance * self.cost_of(&self.x),
            _ => 0.0,
        }
    }

    fn cost_of(&self, v: &Padded) -> f64 {
        dispatch!(|simd| self.signed_costs.dot(simd, v))
    }

    /// Computes u and d afresh from the members' true `correlations` with the residual of x, whose
    /// square is `energy`. This is a step of iterative refinement.
    pub(super) fn refine(&mut self, correlations: &[f64], energy: f64) {
        if self.members.is_empty() {
            return;
        }
        // With x = u − λd, solving for the small remainder keeps rounding out of x.
        let multiplier = self.multiplier();
        let level = self.level();
        let size = self.members.len();
        let remainder = &mut self.least_squares;
        remainder.assign(self.members.iter().map(|member| correlations[member.col]));
        self.unexplained = dispatch!(|simd| {
            remainder.add_scaled(simd, -level, self.signed_costs.whole());
            let (slope, _) = self.factor.solve(simd, &self.signed_costs);
            self.slope.copy_from_slice(&slope[..size]);
            let along_slope = multiplier * self.signed_costs.dot(simd, &self.slope)
                + 2.0 * remainder.dot(simd, &self.slope);
            let (correction, corrected) = self.factor.solve(simd, remainder);

            let least_squares = &mut *remainder;
            least_squares.copy_from_slice(&self.x);
            least_squares.add_scaled(simd, 1.0, correction);
            least_squares.add_scaled(simd, multiplier, self.slope.whole());
            energy - multiplier * along_slope - corrected
        });
        self.resolution = RESOLVED_SHARE * energy;
    }

    /// Walks to the optimum of the face, and on over smaller faces whenever an entry reaches zero.
    pub(super) fn descend(&mut self) {
        while !self.members.is_empty() {
            let multiplier = self.multiplier();
            match dispatch!(|simd| self.advance(simd, multiplier)) {
                Some(place) => self.remove(place),
                None => return,
            }
        }
    }

    /// Moves x towards u − λd. Returns the place of the entry that stops it, if one reaches zero.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, multiplier: f64) -> Option<usize> {
        let x = Pack::<f64, S>::view_mut(self.x.whole_mut());
        let len = x.len();
        let ends = [
            &Pack::<f64, S>::view(self.least_squares.whole())[..len],
            &Pack::<f64, S>::view(self.slope.whole())[..len],
        ];
        let costs = &Pack::<f64, S>::view(self.signed_costs.whole())[..len];
        let zero = Pack::zero(simd);

        let mut lowest = zero;
        for (at, &cost) in costs.iter().enumerate() {
            lowest = lowest.min(target(simd, ends, multiplier, at) * Pack::new(simd, cost));
        }
        let mut blocker = None;
        if lowest.smallest() < 0.0 {
            // The entry that reaches zero first is the one that falls fastest for its size.
            let mut search = Argmax::new(simd);
            for at in 0..len {
                let target = target(simd, ends, multiplier, at);
                let cost = Pack::new(simd, costs[at]);
                let x = Pack::new(simd, x[at]);
                let size = zero.if_below(x * cost, x.abs(), zero);
                let rate = (size + target.abs()) / size;
                search.push((target * cost).if_below(zero, rate, zero));
            }
            blocker = search.finish();
        }
        let share = blocker.map_or(1.0, |(_, rate)| 1.0 / rate);
        let (kept, share) = (Pack::splat(simd, 1.0 - share), Pack::splat(simd, share));
        for (at, x) in x.iter_mut().enumerate() {
            *x = kept
                .mul_add(
                    Pack::new(simd, *x),
                    share * target(simd, ends, multiplier, at),
                )
                .raw();
        }
        blocker.map(|(place, _)| place)
    }

    fn remove(&mut self, place: usize) {
        dispatch!(|simd| {
            let (lost, lost_entry) = self.factor.remove(simd, place);
            let fitted = self.least_squares.remove(simd, place) / lost_entry;
            let moved = self.slope.remove(simd, place) / lost_entry;
            self.least_squares.add_scaled(simd, -fitted, lost);
            self.slope.add_scaled(simd, -moved, lost);
            self.unexplained += fitted * fitted;
            self.signed_costs.remove(simd, place);
            self.x.remove(simd, place);
        });
        self.members.remove(place);
        self.steps += 1;
    }

    /// Adds a column whose inner products with the members are `cross`. Returns `false` if rounding
    /// leaves no way to.
    pub(super) fn enter(&mut self, entrant: &Entrant, cross: &mut Padded) -> bool {
        dispatch!(|simd| self.enter_with(simd, entrant, cross))
    }

    #[inline(always)]
    fn enter_with<S: Simd>(&mut self, simd: S, entrant: &Entrant, cross: &mut Padded) -> bool {
        let mut energy = entrant.energy;
        if let Rule::Width(variance) = self.rule {
            cross.add_scaled(
                simd,
                variance * entrant.signed_cost,
                self.signed_costs.whole(),
            );
            energy += variance * entrant.signed_cost * entrant.signed_cost;
        }
        let mut entry = 0.0;
        let (combination, explained) = self.factor.solve(simd, cross);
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
            self.x.add_scaled(simd, -entry, combination);
            self.remove(place);
            cross.remove(simd, place);
            pivot = energy - self.factor.solve(simd, cross).1;
        }
        if pivot.is_nan() || pivot <= f64::EPSILON * energy {
            return false;
        }
        let fitted = (entrant.correlation - cross.dot(simd, &self.least_squares)) / pivot.sqrt();
        let moved = (entrant.signed_cost - cross.dot(simd, &self.slope)) / pivot.sqrt();
        self.members.push(entrant.member);
        self.signed_costs.push(entrant.signed_cost);
        self.x.push(entry);
        self.least_squares.resize(self.members.len());
        self.slope.resize(self.members.len());
        let gained = self.factor.push(simd, pivot);
        self.least_squares.add_scaled(simd, fitted, gained);
        self.slope.add_scaled(simd, moved, gained);
        self.unexplained -= fitted * fitted;
        self.steps += 1;
        true
    }
}

/// Vector `at` of u − λd.
#[inline(always)]
fn target<S: Simd>(
    simd: S,
    [u, d]: [&[<f64 as Real>::Vector<S>]; 2],
    multiplier: f64,
    at: usize,
) -> Pack<f64, S> {
    Pack::splat(simd, multiplier).neg_mul_add(Pack::new(simd, d[at]), Pack::new(simd, u[at]))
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
