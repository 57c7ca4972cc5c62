//! Settings that are chosen by name.

pub trait Choice: Copy + PartialEq + Send + Sync + 'static {
    /// Each with its name, and a line about it that may be empty.
    const ROWS: &[(Self, &str, &str)];

    fn all() -> impl Iterator<Item = Self> {
        Self::ROWS.iter().map(|row| row.0)
    }

    fn name(self) -> &'static str {
        Self::ROWS.iter().find(|row| row.0 == self).map_or("", |row| row.1)
    }

    fn named(name: &str) -> Option<Self> {
        Self::all().find(|choice| choice.name() == name)
    }
}

/// Declares an enum that is a [`Choice`]. The comment of a variant is the line about it.
macro_rules! choices {
    (pub enum $choice:ident { $($(#[doc = $about:literal])? $variant:ident = $name:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $choice {
            $($(#[doc = $about])? $variant,)*
        }

        impl $crate::format::choice::Choice for $choice {
            const ROWS: &[(Self, &str, &str)] =
                &[$(($choice::$variant, $name, concat!($($about)?).trim_ascii()),)*];
        }
    };
}
pub(crate) use choices;
