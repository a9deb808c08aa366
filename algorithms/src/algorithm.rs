//! The built-in algorithms, by name.

use std::fmt;

use crate::compositions::*;
use crate::recipe::{Node, Outline, RecipeError};
use crate::{Auto, Method, Scalar};

macro_rules! algorithms {
    ($($variant:ident, $name:literal, $build:expr, $summary:literal;)*) => {
        /// A built-in algorithm, for choosing one at run time.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Algorithm {
            $(#[doc = concat!("`", $name, "`: ", $summary, ".")] $variant,)*
        }

        impl Algorithm {
            /// Every one of them.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name on the command line and in reports.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// What it is, in a line.
            pub fn summary(self) -> &'static str {
                match self { $(Self::$variant => $summary,)* }
            }

            /// The algorithm itself.
            pub fn method<T: Scalar>(self) -> Box<dyn Method<T>> {
                match self { $(Self::$variant => Box::new($build),)* }
            }

            /// The algorithm as a recipe file would state it.
            pub(crate) fn outline(self) -> Result<Node, RecipeError> {
                type T = f64;
                match self { $(Self::$variant => $build.outline(),)* }
            }
        }
    };
}

algorithms! {
    Auto, "auto", Auto::<T>::default(), "chooses by the problem's structure, and falls back on a stall";
    Filtrane, "filtrane", filtrane::<T>(), "multidimensional filter for equations, inequalities and least squares";
    FiltranePaper, "filtrane-paper", filtrane_paper::<T>(), "filtrane as published";
    FiltraneNoFilter, "filtrane-no-filter", filtrane_no_filter::<T>(), "filtrane as a pure trust-region method";
    BoundFilter, "bound-filter", bound_filter::<T>(), "multidimensional filter for bounds, or no constraints";
    BoundFilterPaper, "bound-filter-paper", bound_filter_paper::<T>(), "bound-filter as published";
    BoundNoFilter, "bound-no-filter", bound_no_filter::<T>(), "bound-filter as a pure trust-region method";
    TrustFunnel, "trust-funnel", trust_funnel::<T>(), "composite steps in a funnel, for any constraints";
    LineSearchFilter, "line-search-filter", line_search_filter::<T>(), "BFGS line search with a filter, for equalities";
    FilterIr, "filter-ir", filter_ir::<T>(), "inexact restoration with a filter, for any constraints";
    FilterIrNoFeasibility, "filter-ir-no-feasibility", filter_ir_no_feasibility::<T>(), "filter-ir without its feasibility phase";
    FilterSqp, "filter-sqp", filter_sqp::<T>(), "trust-region SQP with a filter, for any constraints";
    FunnelSqp, "funnel-sqp", funnel_sqp::<T>(), "trust-region SQP with a funnel, for any constraints";
    InteriorFilter, "interior-filter", interior_filter::<T>(), "sparse interior-point method with a filter, for any constraints";
    InteriorFilterLarge, "interior-filter-large", interior_filter_large::<T>(), "interior-filter with an interior restoration phase, for large problems";
    PredictorCorrector, "predictor-corrector", predictor_corrector::<T>(), "interior-point method for linear and convex quadratic programs";
    Lbfgs, "lbfgs", lbfgs::<T>(), "limited-memory BFGS for bounds, or no constraints; it needs only gradients";
    FiltraneNoFilterPaper, "filtrane-no-filter-paper", filtrane_no_filter_paper::<T>(), "the published baseline of filtrane-paper";
    BoundNoFilterPaper, "bound-no-filter-paper", bound_no_filter_paper::<T>(), "the published baseline of bound-filter-paper";
    TrustFunnelPaper, "trust-funnel-paper", trust_funnel_paper::<T>(), "trust-funnel as published";
    LineSearchFilterPaper, "line-search-filter-paper", line_search_filter_paper::<T>(), "line-search-filter as published";
    FilterIrPaper, "filter-ir-paper", filter_ir_paper::<T>(), "filter-ir as published";
    FilterIrNoFeasibilityPaper, "filter-ir-no-feasibility-paper", filter_ir_no_feasibility_paper::<T>(), "the published baseline of filter-ir-paper";
    DerivativeFreeFunnel, "derivative-free-funnel", derivative_free_funnel::<T>(), "interpolation models in a funnel, for any constraints; it needs only values";
    DerivativeFreeFilter, "derivative-free-filter", derivative_free_filter::<T>(), "derivative-free-funnel with a filter";
    DerivativeFreeFit, "derivative-free-fit", derivative_free_fit::<T>(), "linear residual models for fits and equations; it needs only values";
}

impl Algorithm {
    /// The algorithm with this name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|algorithm| algorithm.name() == name)
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
