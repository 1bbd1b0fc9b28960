//! The flags of the bounds: one number for all variables, or one for each by name.

use std::str::FromStr;

use anyhow::Result;
use rankfold_archive::{Bounds, RelativeTo, Variable};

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

/// The common bounds, and those of each variable that a flag names. The others keep what their
/// source has set. `flags` are `--tol`, `--max-error` and `--max-relative-error`.
pub fn resolve(
    variables: &[&Variable],
    flags: [Option<&ByVariable>; 3],
    relative_to: RelativeTo,
) -> Result<(Bounds, Vec<Option<Bounds>>)> {
    let names = Vec::from_iter(variables.iter().map(|variable| variable.name.as_str()));
    let mut asked = flags.iter().flatten().flat_map(|flag| &flag.named);
    if let Some((unknown, _)) = asked.find(|(name, _)| !names.contains(&name.as_str())) {
        return Err(usage(format!(
            "a bound is given for {unknown:?}, but the variables to compress are {names:?}; \
             name one of those, or choose others with --var"
        )));
    }
    let bounds = |numbers: [Option<f64>; 3]| {
        let mut bounds = Bounds::default();
        [bounds.tolerance, bounds.max_error, bounds.max_relative_error] = numbers;
        bounds.relative_to = relative_to;
        bounds
    };
    let rest = flags.map(|flag| flag?.rest);
    let own = |&Variable { name, bounds: set, .. }: &&Variable| {
        if flags.iter().flatten().any(|flag| flag.of(name).is_some()) {
            Ok(Some(bounds(flags.map(|flag| flag?.of(name).or(flag?.rest)))))
        } else if set.is_none() && rest == [None; 3] {
            Err(usage(format!(
                "{name:?} has no bound; name it too, or add a bare number for the rest"
            )))
        } else {
            Ok(None)
        }
    };
    Ok((bounds(rest), variables.iter().map(own).collect::<Result<_>>()?))
}

#[cfg(test)]
mod tests {
    use rankfold_archive::{Dtype, Options};

    use super::*;

    #[test]
    fn what_a_source_keeps_exactly_is_changed_only_by_name() {
        let mut flags = Variable::new("flags", Dtype::F32, &[4]);
        flags.bounds = Some(Options::max_error(0.0).bounds);
        let own = |text: &str| {
            let variables = [&flags, &Variable::new("u", Dtype::F32, &[4])];
            let max_error = text.parse().unwrap();
            let (_, own) =
                resolve(&variables, [None, Some(&max_error), None], RelativeTo::Values).unwrap();
            Vec::from_iter(own.iter().map(|bounds| bounds.and_then(|bounds| bounds.max_error)))
        };
        assert_eq!(own("0.5"), [None, None]);
        assert_eq!(own("u=0.5"), [None, Some(0.5)]);
        assert_eq!(own("0.5,flags=2"), [Some(2.0), None]);
    }
}
