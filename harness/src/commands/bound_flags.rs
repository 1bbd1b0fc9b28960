//! `--tol` and `--max-error`: one number for all variables, or one for each by name.

use std::str::FromStr;

use anyhow::Result;
use rankfold_archive::{Bounds, Variable};

use crate::usage::usage;

/// The value of one such flag: `E`, `NAME=E`, or several of them between commas.
#[derive(Clone, Debug, Default)]
pub struct ByVariable {
    /// For the variables that are not named.
    pub rest: Option<f64>,
    named: Vec<(String, f64)>,
}

impl FromStr for ByVariable {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut all = Self::default();
        for item in text.split(',') {
            let (name, number) = item.rsplit_once('=').map_or((None, item), |(a, b)| (Some(a), b));
            let bound = number.trim().parse().map_err(|_| {
                format!("{number:?} is no number; give one such as 1e-3, or u=1e-3,p=10")
            })?;
            match name.map(str::trim) {
                None if all.rest.is_none() => all.rest = Some(bound),
                None => return Err("only one number can be without a name".into()),
                Some(name) if all.of(name).is_none() => all.named.push((name.into(), bound)),
                Some(name) => return Err(format!("{name:?} is named twice")),
            }
        }
        Ok(all)
    }
}

impl ByVariable {
    pub fn has_names(&self) -> bool {
        !self.named.is_empty()
    }

    fn of(&self, name: &str) -> Option<f64> {
        self.named.iter().find(|(named, _)| named == name).map(|&(_, bound)| bound)
    }
}

/// The bounds of each variable that a flag names. The others keep those that their source has set,
/// or else take the `common` ones.
pub fn named_bounds(
    variables: &[&Variable],
    common: Bounds,
    tolerance: &ByVariable,
    max_error: &ByVariable,
) -> Result<Vec<Option<Bounds>>> {
    let names = Vec::from_iter(variables.iter().map(|variable| variable.name.as_str()));
    let mut asked = tolerance.named.iter().chain(&max_error.named);
    if let Some((unknown, _)) = asked.find(|(name, _)| !names.contains(&name.as_str())) {
        return Err(usage(format!(
            "a bound is given for {unknown:?}, but the variables to compress are {names:?}; \
             name one of those, or choose others with --var"
        )));
    }
    let own = |&Variable { name, bounds: set, .. }: &&Variable| {
        let mut bounds = common;
        bounds.tolerance = tolerance.of(name).or(common.tolerance);
        bounds.max_error = max_error.of(name).or(common.max_error);
        if set.is_none() && bounds.tolerance.or(bounds.max_error).is_none() {
            return Err(usage(format!(
                "{name:?} has no bound; name it too, or add a bare number for the rest"
            )));
        }
        Ok(tolerance.of(name).or(max_error.of(name)).map(|_| bounds))
    };
    variables.iter().map(own).collect()
}

#[cfg(test)]
mod tests {
    use rankfold_archive::{Dtype, Options};

    use super::*;

    #[test]
    fn what_a_source_keeps_exactly_is_changed_only_by_name() {
        let mut flags = Variable::new("flags", Dtype::F32, &[4]);
        flags.bounds = Some(Options::max_error(0.0).bounds);
        let resolve = |text: &str| {
            let (max_error, mut common) = (text.parse::<ByVariable>().unwrap(), Bounds::default());
            common.max_error = max_error.rest;
            let variables = [&flags, &Variable::new("u", Dtype::F32, &[4])];
            let own = named_bounds(&variables, common, &ByVariable::default(), &max_error).unwrap();
            Vec::from_iter(own.iter().map(|bounds| bounds.and_then(|bounds| bounds.max_error)))
        };
        assert_eq!(resolve("0.5"), [None, None]);
        assert_eq!(resolve("u=0.5"), [None, Some(0.5)]);
        assert_eq!(resolve("0.5,flags=2"), [Some(2.0), None]);
    }
}
