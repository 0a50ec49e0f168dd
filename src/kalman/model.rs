//! What the filter believes about the two sources and the sensors that hear them.
//!
//! ```text
//! voice      s(t)  = Σ α[k]·s(t−1−k) + u(t)            variance gs
//! noise      w(t)  = Σ β[k]·w(t−1−k) + v(t)            variance gw
//! primary    z1(t) = s(t) + Σ a[k]·w(t−k) + e1(t)      variance g1
//! reference  z2(t) = w(t) + Σ b[k]·s(t−k) + e2(t)      variance g2
//! ```

/// The least variance, 200 dB under full scale: it keeps digital silence from dividing by zero.
pub const LEAST_VARIANCE: f32 = 1e-20;

/// One line of the model: a weighted sum of a source's samples, plus a white disturbance.
#[derive(Clone, Debug)]
pub struct Equation {
    /// Newest sample first.
    pub weights: Vec<f32>,
    /// Of the disturbance.
    pub variance: f32,
}

impl Equation {
    /// All weights zero. It can later be resized up to `length` without allocating.
    pub fn new(length: usize) -> Self {
        Self {
            weights: vec![0.0; length],
            variance: LEAST_VARIANCE,
        }
    }
}

/// The weight of the newest sample, and those of the older ones.
#[inline(always)]
pub fn split(weights: &[f32]) -> (f32, &[f32]) {
    match weights.split_first() {
        Some((&newest, older)) => (newest, older),
        None => (0.0, &[]),
    }
}

/// The four equations. Noise with no weights is white.
#[derive(Clone, Debug)]
pub struct Model {
    pub voice: Equation,
    pub noise: Equation,
    /// Its weights are the noise path.
    pub primary: Equation,
    /// Its weights are the voice path. `None` where there is one sensor.
    pub reference: Option<Equation>,
}

impl Model {
    /// One sensor that hears the plain sum of the sources.
    #[cfg(any(test, feature = "cli"))]
    pub fn one_sensor(voice_order: usize, noise_order: usize) -> Self {
        let mut primary = Equation::new(1);
        primary.weights[0] = 1.0;
        Self {
            voice: Equation::new(voice_order),
            noise: Equation::new(noise_order),
            primary,
            reference: None,
        }
    }

    /// Two sensors, each hearing only its own source until the paths are learnt.
    pub fn two_sensors(voice_order: usize, noise_order: usize, taps: usize) -> Self {
        Self {
            voice: Equation::new(voice_order),
            noise: Equation::new(noise_order),
            primary: Equation::new(taps),
            reference: Some(Equation::new(taps)),
        }
    }

    /// Its shape, in a state of this `layout`.
    #[inline(always)]
    #[cfg(any(test, feature = "cli", feature = "bench"))]
    pub fn shape(&self, layout: Layout) -> Shape {
        let length = |part: Part| self.equation(part).map_or(0, |own| own.weights.len());
        Shape {
            layout,
            lengths: PARTS.map(length),
        }
    }

    /// The weights of each of the [`PARTS`], given its own `shape`.
    #[inline(always)]
    pub fn weights(&self, shape: Shape) -> [&[f32]; 4] {
        let reference = self.reference.as_ref().map_or(&[][..], |own| &own.weights);
        [
            &self.voice.weights[..shape.lengths[0]],
            &self.noise.weights[..shape.lengths[1]],
            &self.primary.weights[..shape.lengths[2]],
            &reference[..shape.lengths[3]],
        ]
    }

    #[inline(always)]
    pub fn equation(&self, part: Part) -> Option<&Equation> {
        match part {
            Part::Voice => Some(&self.voice),
            Part::Noise => Some(&self.noise),
            Part::Primary => Some(&self.primary),
            Part::Reference => self.reference.as_ref(),
        }
    }

    #[inline(always)]
    pub fn equation_mut(&mut self, part: Part) -> Option<&mut Equation> {
        match part {
            Part::Voice => Some(&mut self.voice),
            Part::Noise => Some(&mut self.noise),
            Part::Primary => Some(&mut self.primary),
            Part::Reference => self.reference.as_mut(),
        }
    }
}

/// Names one of the four equations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Voice,
    Noise,
    Primary,
    Reference,
}

pub const PARTS: [Part; 4] = [Part::Voice, Part::Noise, Part::Primary, Part::Reference];

/// All the sizes that a step depends on. Given as a constant, it lets the compiler lay the loops out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub layout: Layout,
    /// How many weights each of the [`PARTS`] has.
    pub lengths: [usize; 4],
}

/// How many samples of each source the state holds: the voice's, newest first, then the noise's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub voice: usize,
    pub noise: usize,
}

impl Layout {
    /// At least this many of each, and a whole number of vectors in all.
    #[inline(always)]
    pub fn holding(voice: usize, noise: usize) -> Self {
        let (voice, noise) = (voice.max(1), noise.max(1));
        Self {
            voice,
            noise: (voice + noise).next_multiple_of(crate::dsp::kernels::LANES) - voice,
        }
    }

    #[inline(always)]
    pub fn size(self) -> usize {
        self.voice + self.noise
    }
}
