//! The instruction sets that are chosen between at run time.
#![allow(unsafe_code)]

use std::sync::OnceLock;

/// An instruction set that this CPU has: only a successful check makes one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Isa(Level);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Level {
    #[default]
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Isa {
    pub const PORTABLE: Self = Self(Level::Portable);

    /// Every instruction set of this CPU, the fastest last.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let vectors = {
            use std::arch::is_x86_feature_detected as has;
            let avx2 = has!("avx2") && has!("popcnt") && has!("bmi1") && has!("bmi2") && has!("lzcnt");
            let avx512 = avx2 && has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl");
            [avx2.then_some(Level::Avx2), avx512.then_some(Level::Avx512)]
        };
        #[cfg(not(target_arch = "x86_64"))]
        let vectors: [Option<Level>; 0] = [];
        std::iter::once(Level::Portable).chain(vectors.into_iter().flatten()).map(Self)
    }

    pub fn fastest() -> Self {
        static FASTEST: OnceLock<Isa> = OnceLock::new();
        *FASTEST.get_or_init(|| Self::available().last().unwrap_or(Self::PORTABLE))
    }

    pub fn level(self) -> Level {
        self.0
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
        }
    }

    /// Runs a hot loop of ordinary code, compiled for AVX2 and BMI2 if the CPU has them. That reaches
    /// only as far as inlining does, so `work` and what it calls must be `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self.0 != Level::Portable {
            #[target_feature(enable = "avx2,popcnt,bmi1,bmi2,lzcnt")]
            fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            // SAFETY: `available` found these features for each level but the portable one.
            return unsafe { with_avx2(work) };
        }
        work()
    }
}

/// [`Isa::run`] on a block of code. It moves what the block uses, so that it can stay in registers.
macro_rules! hot {
    ($isa:expr, $body:expr) => {
        $isa.run(
            #[inline(always)]
            move || $body,
        )
    };
}
pub(crate) use hot;

/// [`hot`], with a constant that is above `len` if it can be. A copy of that length for all records has
/// no branch to mispredict.
macro_rules! hot_for_len {
    ($isa:expr, $len:expr, $name:ident => $body:expr) => {
        $crate::sys::isa::hot_for_len!(@each $isa, $len, $name, $body, ..16 => 16, 16..32 => 32, 32..64 => 64, 64..96 => 96, _ => 128)
    };
    (@each $isa:expr, $len:expr, $name:ident, $body:expr, $($lens:pat => $value:literal),*) => {
        match $len {
            $($lens => {
                const $name: usize = $value;
                $crate::sys::isa::hot!($isa, $body)
            })*
        }
    };
}
pub(crate) use hot_for_len;
