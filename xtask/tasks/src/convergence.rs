//! The warning about an estimate of M* whose solves stopped short.

use mstar_core::Estimate;

use crate::host::Host;

/// Warns if some solves for `subject` did not converge, and gives the bounds that still hold.
pub(crate) fn warn_if_unconverged(subject: &str, estimate: &Estimate, host: &dyn Host) {
    if let Some(shortfall) = shortfall(estimate) {
        host.warn_unconverged(format_args!("{subject}: {shortfall}"));
    }
}

fn shortfall(estimate: &Estimate) -> Option<String> {
    if estimate.unconverged() == 0 {
        return None;
    }
    Some(format!(
        "{} of {} solves hit the iteration cap or fell short of the tolerance; \
         their lower and upper values give M* from {:.4} to {:.4}",
        estimate.unconverged(),
        estimate.samples(),
        estimate.lower,
        estimate.upper,
    ))
}

#[cfg(test)]
mod tests {
    use lp_cheb::Status;

    use super::*;
    use crate::testing::estimate_of;

    #[test]
    fn only_unconverged_solves_are_reported_with_their_mean_bounds() {
        let bounds = [[1.0, 2.0], [2.0, 4.0]];
        assert_eq!(shortfall(&estimate_of(&bounds, Status::Optimal)), None);

        let text = shortfall(&estimate_of(&bounds, Status::IterationLimit)).unwrap();
        assert!(text.starts_with("2 of 2 solves"), "{text}");
        assert!(text.ends_with("from 1.5000 to 3.0000"), "{text}");
    }
}
