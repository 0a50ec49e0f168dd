//! Sixteen neighbouring bands side by side, in a form that compiles to vector instructions.
//!
//! Sums are taken in one fixed order, so every instruction set gives the same bits.

use std::array;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

use realfft::num_complex::Complex32;

pub const LANES: usize = 16;

/// Runs `work` with the widest instructions that this processor has. Only inlined code gains.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// A real number for each band of a group.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub struct Reals(pub [f32; LANES]);

/// A complex number for each band of a group.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Complexes {
    pub re: Reals,
    pub im: Reals,
}

impl Reals {
    #[inline(always)]
    pub fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn load(bands: &[f32], group: usize) -> Self {
        Self(bands.as_chunks().0[group])
    }

    #[inline(always)]
    pub fn store(self, bands: &mut [f32], group: usize) {
        bands.as_chunks_mut().0[group] = self.0;
    }

    #[inline(always)]
    pub fn zip(mut self, other: Self, join: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..LANES {
            self.0[lane] = join(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub fn map(self, change: impl Fn(f32) -> f32) -> Self {
        self.zip(self, |value, _| change(value))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    pub fn sum(self) -> f32 {
        self.0.iter().sum()
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Reals {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f32::$method)
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl Mul<f32> for Reals {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        self * Self::splat(factor)
    }
}

impl AddAssign for Reals {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Complexes {
    #[inline(always)]
    pub fn load(bands: &[Complex32], group: usize) -> Self {
        let bands: &[Complex32; LANES] = &bands.as_chunks().0[group];
        Self {
            re: Reals(array::from_fn(|lane| bands[lane].re)),
            im: Reals(array::from_fn(|lane| bands[lane].im)),
        }
    }

    #[inline(always)]
    pub fn store(self, bands: &mut [Complex32], group: usize) {
        bands.as_chunks_mut::<LANES>().0[group] = array::from_fn(|lane| self.lane(lane));
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Complex32 {
        Complex32::new(self.re.0[lane], self.im.0[lane])
    }

    #[inline(always)]
    pub fn power(self) -> Reals {
        self.dot(self)
    }

    /// The real part of `self` times the conjugate of `other`.
    #[inline(always)]
    pub fn dot(self, other: Self) -> Reals {
        self.re * other.re + self.im * other.im
    }

    /// `self` times the conjugate of `other`.
    #[inline(always)]
    pub fn times_conjugate(self, other: Self) -> Self {
        Self {
            re: self.dot(other),
            im: self.im * other.re - self.re * other.im,
        }
    }
}

impl Add for Complexes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            re: self.re + other.re,
            im: self.im + other.im,
        }
    }
}

impl Sub for Complexes {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self {
            re: self.re - other.re,
            im: self.im - other.im,
        }
    }
}

impl Mul for Complexes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re * other.re - self.im * other.im,
            im: self.re * other.im + self.im * other.re,
        }
    }
}

impl Mul<Reals> for Complexes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: Reals) -> Self {
        Self {
            re: self.re * factor,
            im: self.im * factor,
        }
    }
}

impl AddAssign for Complexes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
