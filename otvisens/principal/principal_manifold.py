"""The public class of one curve, surface or volume."""

import openturns as ot

from otvisens.data import checks
from otvisens.data.arguments import Variable, Variables
from otvisens.data.convert import to_point, to_sample
from otvisens.graphics.backends.to_graph import to_graph
from otvisens.graphics.camera import Camera
from otvisens.graphics.text import percent
from otvisens.principal.figures import manifold_figures as figures
from otvisens.principal.figures.drawn_inputs import best_camera
from otvisens.principal.figures.textures import TEXTURES
from otvisens.principal.numerics.manifold import Manifold
from otvisens.support.public_object import Facade
from otvisens.support.warn import listing, warn

_COORDINATES = ["x", "y", "z"]


class PrincipalManifold(Facade[Manifold]):
    r"""The curve of one input, the surface of two, or the volume of three.

    Each point stands for the model with those inputs fixed, and two points are far apart when the model behaves
    differently at them. A straight curve along x is an input that only shifts the output. A curve that leaves the x
    axis is an input that interacts with others. All coordinates are in the output's unit.

    Parameters
    ----------
    _subject : object
        For internal use. Get a manifold from :meth:`PrincipalParameterization.computeManifold`.

    See Also
    --------
    PrincipalParameterization : Computes manifolds, and draws many of them together.

    Notes
    -----
    With the inputs :math:`u` fixed at :math:`x_u`, a function :math:`f(x_u, \cdot)` of the other inputs remains. Its
    point is [ballester2019]_

    .. math:: x = \mathbb E[f \mid x_u], \qquad y = \sqrt{\lambda_1}\, v_1(x_u), \qquad z = \sqrt{\lambda_2}\, v_2(x_u),

    where :math:`\lambda_k` and :math:`v_k` are the principal variances and components of these functions. Distances
    between points approximate the root mean square differences between the functions. See :doc:`/theory/principal`.

    Every sample has one row per point of the manifold, and the first listed input varies slowest.

    Examples
    --------
    >>> import otvisens
    >>> from otvisens.usecases import Ebola
    >>> ebola = Ebola()
    >>> effects = otvisens.PrincipalParameterization(ebola.model, ebola.distribution)
    >>> surface = effects.computeManifold(["p", "w"])
    >>> list(surface.getShape())
    [64, 64]
    >>> graph = surface.draw("MixedDerivative")
    """

    def __init__(self, _subject: Manifold | None = None) -> None:
        if not isinstance(_subject, Manifold):
            raise TypeError("use PrincipalParameterization.computeManifold")
        self._analysis = _subject

    # Points

    def getShape(self) -> ot.Indices:
        """Return the number of points along each input.

        Returns
        -------
        shape : :class:`openturns.Indices`
            One count per column of :meth:`getParameters`. Use it to reshape the other results into a grid.
        """
        return ot.Indices([len(grid.nodes) for grid in self._analysis.embedding.grids])

    def getParameters(self) -> ot.Sample:
        """Return the inputs' values at each point.

        Returns
        -------
        parameters : :class:`openturns.Sample`
            One column per input. A joint manifold has the position of the output in a first, extra column.
        """
        return to_sample(self._analysis.embedding.parameters, self._parameter_names())

    def getWeights(self) -> ot.Point:
        """Return the probability that each point stands for.

        Returns
        -------
        weights : :class:`openturns.Point`
            The weights sum to 1. Use them to take means and variances over the manifold.
        """
        return to_point(self._analysis.embedding.weights.ravel())

    def getCoordinates(self) -> ot.Sample:
        """Return the place of each point in space.

        Returns
        -------
        coordinates : :class:`openturns.Sample`
            The columns x, y and z, in the output's unit. The first is the mean of the output over the other inputs.
        """
        return to_sample(self._analysis.embedding.coordinates, _COORDINATES)

    # Variances

    def getEigenvalues(self) -> ot.Point:
        """Return the principal variances of the partial models.

        Returns
        -------
        eigenvalues : :class:`openturns.Point`
            The non-zero eigenvalues, largest first, in the output's unit squared. The first two are the variances of y
            and z, and are always given.

        Warns
        -----
        UserWarning
            If the manifold is so large that only two eigenvalues can be given.
        """
        values, are_all = self._analysis.embedding.eigenvalues()
        if not are_all:
            warn("this manifold has too many eigenvalues to list: only two are given, but getTotalIndex() counts all")
        return to_point(values)

    def getExplainedVariance(self) -> float:
        """Return how much of the inputs' effect the three axes show.

        Returns
        -------
        share : float
            The share of the variance between partial models that x, y and z keep. It is 1 for an input that has no
            effect. If it is well under 1, points that look close may stand for different behaviours.
        """
        return self._analysis.embedding.kept_share

    def getProjectionErrors(self) -> ot.Point:
        """Return what the three coordinates leave out at each point.

        Returns
        -------
        errors : :class:`openturns.Point`
            The root mean square distance from each partial model to what its coordinates stand for, in the output's
            unit.
        """
        return to_point(self._analysis.embedding.projection_errors.ravel())

    def getClosedIndex(self) -> float:
        """Return the closed Sobol' index of the manifold's inputs.

        Returns
        -------
        index : float
            The variance of x, divided by that of the output. For one input it is the first-order index.

        Raises
        ------
        ValueError
            If the output does not vary.
        """
        self._require_variance()
        return self._analysis.embedding.closed_index

    def getTotalIndex(self) -> float:
        """Return the total Sobol' index of the manifold's inputs.

        Returns
        -------
        index : float
            The closed index, plus the sum of all eigenvalues divided by the output's variance.

        Raises
        ------
        ValueError
            If the output does not vary.
        """
        self._require_variance()
        return self._analysis.embedding.total_index

    # Derivatives

    def getDerivatives(self, variable: Variable | None = None) -> ot.Sample:
        """Return the derivative of the coordinates with respect to one input.

        Parameters
        ----------
        variable : int or str, optional
            One of the manifold's inputs, by its position in the model or by name. A curve needs none.

        Returns
        -------
        derivatives : :class:`openturns.Sample`
            The tangent at each point. It is exact for a continuous input, and a finite difference for a discrete one.
        """
        return to_sample(self._analysis.embedding.derivative(self._axes(variable, 1)).reshape(-1, 3), _COORDINATES)

    def getMixedDerivatives(self, inputs: Variables | None = None) -> ot.Sample:
        """Return the mixed derivative of the coordinates with respect to two inputs.

        Parameters
        ----------
        inputs : sequence of two int or str, optional
            Two of the manifold's inputs. A surface needs none.

        Returns
        -------
        derivatives : :class:`openturns.Sample`
            One vector per point. It is zero where the effects of the two inputs simply add up.
        """
        return to_sample(self._analysis.embedding.derivative(self._axes(inputs, 2)).reshape(-1, 3), _COORDINATES)

    def getAngles(self, inputs: Variables | None = None) -> ot.Point:
        """Return the angle between the effects of two inputs at each point.

        Parameters
        ----------
        inputs : sequence of two int or str, optional
            Two of the manifold's inputs. A surface needs none.

        Returns
        -------
        angles : :class:`openturns.Point`
            In radians. The angle is 0 where one input can stand in for the other, pi where one can undo the other, and
            NaN where either has no effect.
        """
        return to_point(self._analysis.embedding.angles(*self._axes(inputs, 2)))

    # Figures

    def draw(self, texture: str = "Isolines", *, yaw: float | None = None, roll: float | None = None) -> ot.Graph:
        """Draw the curve, the surface, or one surface for each of a few values of a third input.

        Parameters
        ----------
        texture : {"Isolines", "MixedDerivative", "ProjectionError", "Angle"}
            What colours a surface: the lines on which one input is constant, the strength of the interaction, what
            the three axes leave out, or the angle of :meth:`getAngles` in degrees.
        yaw : float, optional
            The turn about the vertical, from -80 to 80 degrees. By default, the view that shows the shape best.
        roll : float, optional
            The turn about the x axis, in degrees. By default, the view that shows the shape best.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The shape, in a parallel projection. :doc:`/gallery/principal/plot_reading_shapes` shows how to read
            it.
        """
        manifold = self._analysis
        texture = checks.as_choice(texture, "texture", TEXTURES)
        count = len(manifold.input_grids)
        if count != 2 and texture != "Isolines":
            raise ValueError(f"the texture {texture!r} needs a manifold of 2 inputs, but this one has {count}")
        camera = self._camera(yaw, roll)
        if count == 1:
            return to_graph(figures.curve_scene(manifold, camera))
        if count == 2:
            return to_graph(figures.surface_scene(manifold, camera, texture))
        self._require_volume()
        return to_graph(figures.family_scene(manifold, camera))

    def drawTrajectories(self, *, yaw: float | None = None, roll: float | None = None) -> ot.Graph:
        """Draw where the points of a surface go as a third input moves through its range.

        Parameters
        ----------
        yaw, roll : float, optional
            The view, as in :meth:`draw`.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The surface of the first two inputs at the lowest value of the third, and one path from each of its nodes.

        Raises
        ------
        ValueError
            If the manifold does not have three inputs and one output.
        """
        self._require_volume()
        return to_graph(figures.trajectories_scene(self._analysis, self._camera(yaw, roll)))

    def drawVectorField(
        self, value: float | None = None, *, yaw: float | None = None, roll: float | None = None
    ) -> ot.Graph:
        """Draw how a third input pushes the surface of the first two.

        Parameters
        ----------
        value : float, optional
            The value of the third input. By default, its median.
        yaw, roll : float, optional
            The view, as in :meth:`draw`.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The surface at that value, with arrows for the derivative with respect to the third input.

        Raises
        ------
        ValueError
            If the manifold does not have three inputs and one output.
        """
        self._require_volume()
        third = self._analysis.embedding.grids[2]
        if value is None:
            value = third.median
        value = checks.as_real(value, f"the value of {third.name!r}", third.nodes[0], third.nodes[-1])
        return to_graph(figures.vector_field_scene(self._analysis, self._camera(yaw, roll), value))

    def _parameter_names(self) -> list[str]:
        return [grid.name for grid in self._analysis.embedding.grids]

    def _require_variance(self) -> None:
        if not self._analysis.embedding.deviation:
            raise ValueError(f"{self._analysis.output_name} has no variance, so there are no indices to share it out")

    def _require_volume(self) -> None:
        if len(self._analysis.embedding.grids) != 3 or self._analysis.is_joint:
            raise ValueError("this figure needs a manifold of 3 inputs and one output")

    def _axes(self, inputs: Variables | None, count: int) -> list[int]:
        """Return the places among the parameters of `count` inputs, given by the model's own positions or names."""
        grids = self._analysis.input_grids
        if len(grids) < count:
            raise ValueError("this needs a manifold of at least 2 inputs")
        given = [grid.variable for grid in grids] if inputs is None else checks.as_list(inputs)
        axes = []
        for item in given:
            matches = [axis for axis, grid in enumerate(grids) if item in (grid.variable, grid.name)]
            if not matches:
                known = listing(f"{grid.name!r} ({grid.variable})" for grid in grids)
                raise ValueError(f"the manifold has no input {checks.shown(item)}: its inputs are {known}")
            axes.append(matches[0] + int(self._analysis.is_joint))
        if len(set(axes)) != count or len(axes) != count:
            raise ValueError(f"name {count} of the manifold's inputs, each once, got {checks.shown(given)}")
        return axes

    def _camera(self, yaw: float | None, roll: float | None) -> Camera:
        best = best_camera(self._analysis)
        return Camera(
            best.yaw if yaw is None else checks.as_real(yaw, "yaw", -80, 80),
            best.roll if roll is None else checks.as_real(roll, "roll", -360, 360),
        )

    def _facts(self) -> dict[str, str]:
        manifold = self._analysis
        facts = {
            "parameters": listing(self._parameter_names()),
            "output": manifold.output_name,
            "nodes": listing(self.getShape()),
        }
        if manifold.condition:
            facts["condition"] = manifold.condition
        if manifold.embedding.deviation:
            facts["closed index"] = f"{self.getClosedIndex():.4f}"
            facts["total index"] = f"{self.getTotalIndex():.4f}"
        return facts | {"explained variance": percent(self.getExplainedVariance())}
