//! The names of the safeguards, and sets of them.

use std::fmt;
use std::str::FromStr;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A rule outside the six traits that can change the iterates. [`Safeguards`] switches it, and
/// [`Iteration::safeguards`](crate::Iteration) shows when it has acted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Safeguard {
    /// Moves a start at which a function is undefined off its bounds.
    BoundPush,
    /// Lets restoration end at any feasible point, and resets a filter that objects.
    FeasibleExit,
    /// Empties a filter whose old entries have shortened five line searches in a row.
    FilterReset,
    /// Takes a full step without a verdict, after five line searches in a row were cut very short.
    FullStep,
    /// Leaves a point where the method has come to rest: for a lower one if the test of success has
    /// found one, or else by a small displacement.
    Perturbation,
    /// Goes on from a point that meets the tolerance, while stricter tests are within reach.
    Polishing,
    /// Adds the objective's rounding error to both sides of the ratio `ρ`.
    RatioNoise,
    /// Asks for a second-order correction of a least-squares step with a poor ratio.
    ResidualCorrection,
    /// Starts the model, the radius and the acceptance test afresh when stuck at a feasible point.
    Restart,
    /// Keeps a restoration phase going until it has cut the violation by a tenth.
    RestorationProgress,
    /// Takes a full step whose effect on both measures is below rounding, without a verdict.
    RoundingAcceptance,
    /// Asks for a second-order correction of a rejected full step that raised the violation.
    SecondOrderCorrection,
    /// Estimates the typical magnitudes again, and starts afresh if they have changed much.
    Rescaling,
}

impl Safeguard {
    /// Every one of them.
    pub const ALL: &[Self] = &[
        Self::BoundPush,
        Self::FeasibleExit,
        Self::FilterReset,
        Self::FullStep,
        Self::Perturbation,
        Self::Polishing,
        Self::RatioNoise,
        Self::ResidualCorrection,
        Self::Restart,
        Self::RestorationProgress,
        Self::RoundingAcceptance,
        Self::SecondOrderCorrection,
        Self::Rescaling,
    ];

    /// Its name in recipes, traces and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::BoundPush => "bound-push",
            Self::FeasibleExit => "feasible-exit",
            Self::FilterReset => "filter-reset",
            Self::FullStep => "full-step",
            Self::Perturbation => "perturbation",
            Self::Polishing => "polishing",
            Self::RatioNoise => "ratio-noise",
            Self::ResidualCorrection => "residual-correction",
            Self::Restart => "restart",
            Self::RestorationProgress => "restoration-progress",
            Self::RoundingAcceptance => "rounding-acceptance",
            Self::SecondOrderCorrection => "second-order-correction",
            Self::Rescaling => "rescaling",
        }
    }

    const fn bit(self) -> u32 {
        1 << self as u32
    }
}

impl fmt::Display for Safeguard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// A set of [`Safeguard`]s.
///
/// As text it is `all`, `none`, the names of those that are in it, or the names of those that are
/// not, each after `no-`. The last form, like `all`, includes any that a later version adds.
///
/// ```
/// use sievopt_framework::{Safeguard, Safeguards};
///
/// assert_eq!("no-restart".parse(), Ok(Safeguards::ALL.without(Safeguard::Restart)));
/// let two = Safeguards::NONE.with(Safeguard::Polishing).with(Safeguard::Restart);
/// assert_eq!(two.to_string(), "polishing,restart");
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Safeguards(u32);

impl Safeguards {
    /// Every safeguard: the default of options and of compositions.
    pub const ALL: Self = Self(u32::MAX);
    /// No safeguard, so that only the loop and its components act.
    pub const NONE: Self = Self(0);

    /// These and one more.
    #[must_use]
    pub const fn with(self, safeguard: Safeguard) -> Self {
        Self(self.0 | safeguard.bit())
    }

    /// These but for one.
    #[must_use]
    pub const fn without(self, safeguard: Safeguard) -> Self {
        Self(self.0 & !safeguard.bit())
    }

    /// Whether a safeguard is among these.
    pub const fn contains(self, safeguard: Safeguard) -> bool {
        self.0 & safeguard.bit() != 0
    }

    /// The members.
    pub fn iter(self) -> impl Iterator<Item = Safeguard> {
        Safeguard::ALL.iter().copied().filter(move |&safeguard| self.contains(safeguard))
    }

    pub(crate) fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// Whether it includes the safeguards that have no name yet, for which the highest bit stands.
    fn is_open(self) -> bool {
        self.0.leading_zeros() == 0
    }

    pub(crate) fn all() -> Self {
        Self::ALL
    }

    pub(crate) fn none() -> Self {
        Self::NONE
    }
}

impl fmt::Display for Safeguards {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (listed, prefix, empty) =
            if self.is_open() { (Self(!self.0), "no-", "all") } else { (*self, "", "none") };
        let words: Vec<_> = listed.iter().map(|it| format!("{prefix}{it}")).collect();
        formatter.pad(&if words.is_empty() { empty.into() } else { words.join(",") })
    }
}

impl fmt::Debug for Safeguards {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Safeguards({self})")
    }
}

impl FromStr for Safeguards {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut set = if text.trim_start().starts_with("no-") { Self::ALL } else { Self::NONE };
        for word in text.split(',').map(str::trim) {
            let name = word.strip_prefix("no-").unwrap_or(word);
            set = match (word, Safeguard::ALL.iter().find(|it| it.name() == name)) {
                ("all", _) => Self::ALL,
                ("none", _) => Self::NONE,
                (_, Some(&safeguard)) if name == word => set.with(safeguard),
                (_, Some(&safeguard)) => set.without(safeguard),
                (_, None) => {
                    let known: Vec<_> = Safeguard::ALL.iter().map(|it| it.name()).collect();
                    let known = known.join("`, `");
                    return Err(format!(
                        "unknown safeguard `{name}`, expected `all`, `none` or some of `{known}`"
                    ));
                }
            };
        }
        Ok(set)
    }
}

impl Serialize for Safeguards {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        format.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Safeguards {
    fn deserialize<D: Deserializer<'de>>(format: D) -> Result<Self, D::Error> {
        String::deserialize(format)?.parse().map_err(D::Error::custom)
    }
}

/// A choice of safeguards as recipes, options and checkpoints store it.
///
/// Files of format 1 began before [`Safeguard::Rescaling`] had a name, and it always acted. So it is
/// on in a stored list, even in `none`, unless the list says `no-rescaling`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StoredSafeguards(pub Safeguards);

impl StoredSafeguards {
    const OFF: &str = "no-rescaling";

    pub(crate) fn save<S: Serializer>(set: &Safeguards, format: S) -> Result<S::Ok, S::Error> {
        Self(*set).serialize(format)
    }

    pub(crate) fn load<'de, D: Deserializer<'de>>(format: D) -> Result<Safeguards, D::Error> {
        Self::deserialize(format).map(|stored| stored.0)
    }
}

impl Serialize for StoredSafeguards {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        match (self.0.is_open(), self.0.contains(Safeguard::Rescaling)) {
            (true, _) => self.0.serialize(format),
            (false, true) => self.0.without(Safeguard::Rescaling).serialize(format),
            (false, false) => format.collect_str(&format_args!("{},{}", self.0, Self::OFF)),
        }
    }
}

impl<'de> Deserialize<'de> for StoredSafeguards {
    fn deserialize<D: Deserializer<'de>>(format: D) -> Result<Self, D::Error> {
        let text = String::deserialize(format)?;
        let set: Safeguards = text.parse().map_err(D::Error::custom)?;
        Ok(Self(if text.contains(Self::OFF) { set } else { set.with(Safeguard::Rescaling) }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_set_reads_back_from_its_text() {
        for &safeguard in Safeguard::ALL {
            let (all, none) = (Safeguards::ALL, Safeguards::NONE);
            for set in [all, none, all.without(safeguard), none.with(safeguard)] {
                assert_eq!(set.to_string().parse(), Ok(set));
            }
        }
    }

    #[test]
    fn a_stored_list_rescales_unless_it_says_not_to() {
        let rescales = [("none", true), ("restart", true), ("no-restart", true)];
        for (text, is_on) in
            rescales.into_iter().chain([("none,no-rescaling", false), ("no-rescaling", false)])
        {
            let stored: StoredSafeguards = serde_json::from_value(text.into()).unwrap();
            assert_eq!(stored.0.contains(Safeguard::Rescaling), is_on, "{text}");
            assert_eq!(serde_json::to_value(stored).unwrap(), text);
        }
    }

    #[test]
    fn a_misspelt_name_is_refused() {
        for text in ["no-restrat", "restart,", ""] {
            assert!(text.parse::<Safeguards>().unwrap_err().contains("unknown safeguard"));
        }
    }
}
