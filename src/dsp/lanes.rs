//! A group of eight neighbouring bands, side by side, with plain arithmetic on all of them.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

use pulp::bytemuck::{Pod, Zeroable};
use rustfft::num_complex::Complex32;

pub const LANES: usize = 8;

/// A real number for each band of a group.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(32))]
pub struct Reals(pub [f32; LANES]);

/// A complex number for each band of a group: one cache line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(64))]
pub struct Complexes {
    pub re: Reals,
    pub im: Reals,
}

// SAFETY: it is sixteen floats, which fill its 64 bytes, and any bits are a float.
unsafe impl Zeroable for Complexes {}
// SAFETY: likewise.
unsafe impl Pod for Complexes {}

impl Reals {
    pub const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub const fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn zip(mut self, other: Self, join: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..LANES {
            self.0[lane] = join(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub fn map(self, change: impl Fn(f32) -> f32) -> Self {
        self.zip(self, |value, _| change(value))
    }

    /// 1 in each lane that is over the `limit`, and 0 in the others.
    #[inline(always)]
    pub fn over(self, limit: f32) -> Self {
        self.map(|value| f32::from(value > limit))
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
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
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

        impl $operator<f32> for Reals {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.zip(Self::splat(other), f32::$method)
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl AddAssign for Reals {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Complexes {
    pub const ZERO: Self = Self::new(Reals::ZERO, Reals::ZERO);

    #[inline(always)]
    pub const fn new(re: Reals, im: Reals) -> Self {
        Self { re, im }
    }

    #[inline(always)]
    pub fn splat(value: Complex32) -> Self {
        Self::new(Reals::splat(value.re), Reals::splat(value.im))
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Complex32 {
        Complex32::new(self.re.0[lane], self.im.0[lane])
    }

    #[inline(always)]
    pub fn set_lane(&mut self, lane: usize, value: Complex32) {
        (self.re.0[lane], self.im.0[lane]) = (value.re, value.im);
    }

    #[inline(always)]
    pub fn power(self) -> Reals {
        self.in_phase(self)
    }

    /// The real part of `self` times the conjugate of `other`.
    #[inline(always)]
    pub fn in_phase(self, other: Self) -> Reals {
        self.re * other.re + self.im * other.im
    }

    /// `self` times the conjugate of `other`.
    #[inline(always)]
    pub fn times_conjugate(self, other: Self) -> Self {
        Self::new(
            self.in_phase(other),
            self.im * other.re - self.re * other.im,
        )
    }

    /// Moves `share` of the way to `target`.
    #[inline(always)]
    pub fn approach(&mut self, target: Self, share: f32) {
        *self = *self + (target - *self) * Reals::splat(share);
    }
}

impl Add for Complexes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.re + other.re, self.im + other.im)
    }
}

impl Sub for Complexes {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.re - other.re, self.im - other.im)
    }
}

impl Mul for Complexes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.re * other.re - self.im * other.im,
            self.re * other.im + self.im * other.re,
        )
    }
}

impl Mul<Reals> for Complexes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: Reals) -> Self {
        Self::new(self.re * factor, self.im * factor)
    }
}
