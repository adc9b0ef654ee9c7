"""The scalar models of Ballester-Ripoll and Pajarola (2019)."""

import math
from collections.abc import Iterable

import openturns as ot

from otvisens.usecases.field_model import uniform_inputs


def _formula(inputs: Iterable[str], output: str, expression: str) -> ot.Function:
    """Make a function of one expression. A SymbolicFunction with intermediate variables would not unpickle."""
    function = ot.SymbolicFunction(list(inputs), [expression])
    function.setOutputDescription([output])
    return function


class Ebola:
    r"""The basic reproduction number of Ebola in Liberia, with eight inputs.

    The model is from [diaz2018]_, and is used as an example in [ballester2019]_. The epidemic grows if the number is
    above 1. Public health measures can act on two inputs: the rates of hospitalization p and of proper burial w.

    Attributes
    ----------
    dim : int
        The number of inputs, 8.
    distribution : :class:`openturns.JointDistribution`
        The independent uniform inputs, in the order of the table below.
    model : :class:`openturns.Function`
        The reproduction number R0.

    Notes
    -----
    .. math:: R_0 = \frac{b_1 + b_2 r_1 g_1 / w + b_3 p / g_2}{g_1 + p}

    =====  ================  ================================================
    Input  Range             Meaning
    =====  ================  ================================================
    b1     [0.1, 0.4]        Rate of transmission by the sick out of hospital
    b2     [0.1, 0.4]        Rate of transmission by the unburied dead
    b3     [0.05, 0.2]       Rate of transmission by the sick in hospital
    r1     [0.41, 1]         Share of cases out of hospital that are fatal
    g1     [0.0276, 0.1702]  Rate at which the illness ends out of hospital
    g2     [0.081, 0.21]     Rate at which the illness ends in hospital
    w      [0.25, 0.5]       Rate of proper burial
    p      [0.0833, 0.7]     Rate of hospitalization
    =====  ================  ================================================

    The output has a mean of 1.433 and a variance of 0.2405.

    Examples
    --------
    >>> from otvisens.usecases import Ebola
    >>> case = Ebola()
    >>> round(case.model(case.distribution.getMean())[0], 2)
    1.29
    """

    def __init__(self) -> None:
        ranges = {
            "b1": (0.1, 0.4),
            "b2": (0.1, 0.4),
            "b3": (0.05, 0.2),
            "r1": (0.41, 1.0),
            "g1": (0.0276, 0.1702),
            "g2": (0.081, 0.21),
            "w": (0.25, 0.5),
            "p": (0.0833, 0.7),
        }
        self.dim = len(ranges)
        self.distribution = uniform_inputs(ranges)
        self.model = _formula(ranges, "R0", "(b1 + b2 * r1 * g1 / w + b3 * p / g2) / (g1 + p)")


class DampedOscillator:
    r"""The safety margin of a two-mass oscillator shaken by white noise, with eight inputs.

    A light secondary oscillator (s) is mounted on a primary one (p). The output is the force that the secondary spring
    can bear, less the peak force on it, so a negative value is a failure. The model is from [dubourg2013]_, and is used
    as an example in [ballester2019]_.

    Attributes
    ----------
    dim : int
        The number of inputs, 8.
    distribution : :class:`openturns.JointDistribution`
        The independent log-normal inputs, in the order of the table below.
    model : :class:`openturns.Function`
        The force margin, named Margin.

    Notes
    -----
    .. math::

        \mathrm{Margin} = F_s - 3 k_s \sqrt{
            \frac{\pi S_0}{4 \zeta_s \omega_s^3} \,
            \frac{\zeta_a \zeta_s}{\zeta_p \zeta_s (4 \zeta_a^2 + \theta^2) + \gamma \zeta_a^2} \,
            \frac{(\zeta_p \omega_p^3 + \zeta_s \omega_s^3) \omega_p}{4 \zeta_a \omega_a^4}}

    The natural frequencies are :math:`\omega_p = \sqrt{k_p / m_p}` and :math:`\omega_s = \sqrt{k_s / m_s}`, and their
    mean is :math:`\omega_a`. The mean of the damping ratios :math:`\zeta_p` and :math:`\zeta_s` is :math:`\zeta_a`. The
    mass ratio is :math:`\gamma = m_s / m_p`, and the detuning is :math:`\theta = (\omega_p - \omega_s) / \omega_a`.

    =====  ====  ==================  ======================================
    Input  Mean  Standard deviation  Meaning
    =====  ====  ==================  ======================================
    mp     1.5   0.15                Primary mass
    ms     0.01  0.001               Secondary mass
    kp     1     0.2                 Primary stiffness
    ks     0.01  0.002               Secondary stiffness
    zp     0.05  0.02                Primary damping ratio
    zs     0.02  0.01                Secondary damping ratio
    S0     100   10                  Intensity of the noise
    Fs     15    1.5                 Force capacity of the secondary spring
    =====  ====  ==================  ======================================

    Examples
    --------
    >>> from otvisens.usecases import DampedOscillator
    >>> case = DampedOscillator()
    >>> round(case.model(case.distribution.getMean())[0], 1)
    10.7
    """

    def __init__(self) -> None:
        moments = {
            "mp": (1.5, 0.15),
            "ms": (0.01, 0.001),
            "kp": (1.0, 0.2),
            "ks": (0.01, 0.002),
            "zp": (0.05, 0.02),
            "zs": (0.02, 0.01),
            "S0": (100.0, 10.0),
            "Fs": (15.0, 1.5),
        }
        self.dim = len(moments)
        self.distribution = ot.JointDistribution(
            [ot.LogNormalMuSigma(*pair).getDistribution() for pair in moments.values()]
        )
        self.distribution.setDescription(list(moments))
        wp = "sqrt(kp / mp)"
        ws = "sqrt(ks / ms)"
        za = "((zp + zs) / 2)"
        wa = f"(({wp} + {ws}) / 2)"
        a = f"pi_ * S0 / (4 * zs * {ws}^3)"
        b = f"{za} * zs / (zp * zs * (4 * {za}^2 + (({wp} - {ws}) / {wa})^2) + ms / mp * {za}^2)"
        c = f"(zp * {wp}^3 + zs * {ws}^3) * {wp} / (4 * {za} * {wa}^4)"
        self.model = _formula(moments, "Margin", f"Fs - 3 * ks * sqrt({a} * {b} * {c})")


class RobotArm:
    r"""The reach of a planar arm of four segments, with eight inputs.

    The output is the distance from the shoulder to the tip. The first angle turns the whole arm, so it has no effect.
    The others interact strongly, which makes this a hard case for a tensor train. The model is from [an2001]_, and is
    used as an example in [ballester2019]_.

    Attributes
    ----------
    dim : int
        The number of inputs, 8.
    distribution : :class:`openturns.JointDistribution`
        The independent inputs a1, L1, ..., a4, L4. The angles are uniform on :math:`[0, 2 \pi]`, and the lengths are
        uniform on [0, 1].
    model : :class:`openturns.Function`
        The distance, named Reach.
    periodicInputs : list of str
        The names of the four angles, in which the model is periodic.

    Notes
    -----
    Each angle is measured from the previous segment, so segment :math:`k` points in the direction
    :math:`\phi_k = a_1 + \dots + a_k`, and

    .. math::

        \mathrm{Reach} = \sqrt{\left(\sum_{k=1}^4 L_k \cos \phi_k\right)^2
            + \left(\sum_{k=1}^4 L_k \sin \phi_k\right)^2}

    Examples
    --------
    >>> from otvisens.usecases import RobotArm
    >>> RobotArm().model([0.0, 0.5] * 4)[0]  # a straight arm
    2.0
    """

    def __init__(self) -> None:
        ranges: dict[str, tuple[float, float]] = {}
        for k in range(1, 5):
            ranges[f"a{k}"] = (0.0, math.tau)
            ranges[f"L{k}"] = (0.0, 1.0)
        self.dim = len(ranges)
        self.distribution = uniform_inputs(ranges)
        self.periodicInputs = ["a1", "a2", "a3", "a4"]
        directions = {k: " + ".join(self.periodicInputs[:k]) for k in range(1, 5)}
        x = " + ".join(f"L{k} * cos({direction})" for k, direction in directions.items())
        y = " + ".join(f"L{k} * sin({direction})" for k, direction in directions.items())
        self.model = _formula(ranges, "Reach", f"sqrt(({x})^2 + ({y})^2)")


class NassauCounty:
    r"""Whether a motion passes a board with weighted votes, with six discrete inputs.

    The six districts of Nassau County had 115 votes between them in 1964. [banzhaf1965]_ showed that the three smallest
    could never change the result: their Sobol' indices are zero. The model is used as an example in [ballester2019]_.

    Attributes
    ----------
    dim : int
        The number of inputs, 6.
    distribution : :class:`openturns.JointDistribution`
        The independent inputs D1 to D6. Each is 1, with probability 1/2, if its district votes for the motion, and 0
        otherwise.
    model : :class:`openturns.Function`
        The output Passes: 1 if the motion gets a majority, and 0 otherwise.
    votes : list of int
        The number of votes of each district.

    Notes
    -----
    The motion passes if

    .. math:: 2 D_1 + 2 D_2 + 21 D_3 + 28 D_4 + 31 D_5 + 31 D_6 \geq 58

    Examples
    --------
    >>> from otvisens.usecases import NassauCounty
    >>> model = NassauCounty().model
    >>> model([0, 0, 0, 1, 1, 0])[0]  # two large districts are enough
    1.0
    >>> model([1, 1, 1, 0, 0, 1])[0]  # one large district and all the small ones are not
    0.0
    """

    def __init__(self) -> None:
        self.votes = [2, 2, 21, 28, 31, 31]
        self.dim = len(self.votes)
        names = [f"D{k + 1}" for k in range(self.dim)]
        self.distribution = ot.JointDistribution([ot.Bernoulli(0.5)] * self.dim)
        self.distribution.setDescription(names)
        total = " + ".join(f"{votes} * {name}" for votes, name in zip(self.votes, names, strict=True))
        self.model = _formula(names, "Passes", f"({total} >= 58)")
