//! A pair's coefficient among relatives, for a family that is not least squares.
//!
//! Its test there is of one Newton step from the null model, which would understate a strong
//! effect. So the coefficient is that of the family's own fit, with a standard error from the
//! sums over relatives, as in `coxph(cluster = )`.

use super::null::Null;
use super::{Coding, Inputs, Model};
use crate::Result;
use crate::test::{Effect, Test};

impl Null {
    /// The pairs' `tests`, with those coefficients where they apply.
    pub(super) fn with_marginal_effects(
        &self,
        mut inputs: Inputs,
        pairs: &[[usize; 2]],
        mut tests: Vec<Option<Test>>,
    ) -> Result<Vec<Option<Test>>> {
        let linearised =
            self.family.is_least_squares() != inputs.response.family.is_least_squares();
        let effects = tests.iter_mut().map(|test| test.as_mut()?.effect.as_mut());
        let (listed, effects): (Vec<[usize; 2]>, Vec<&mut Effect>) =
            pairs.iter().zip(effects).filter_map(|(pair, effect)| Some((*pair, effect?))).unzip();
        if linearised && !listed.is_empty() {
            let model = Model { terms: self.model.terms.clone(), ..Model::default() };
            let marginal = Self::new(Inputs { relatives: None, ..inputs }, model)?;
            inputs.settings.robust = true;
            if inputs.settings.coding == Coding::Both {
                inputs.settings.coding = Coding::Additive;
            }
            for (effect, test) in effects.into_iter().zip(marginal.test_new(inputs, &listed, 0.0)?)
            {
                // Sums cannot allow for one large pedigree, but the mixed model has.
                if let Some(own) = test.and_then(|test| test.effect) {
                    *effect = Effect { std_error: own.std_error.max(effect.std_error), ..own };
                }
            }
        }
        Ok(tests)
    }
}
