"""The base of every algorithm: declarations in, QGIS's interface out, and errors without tracebacks."""

from __future__ import annotations

import html
import inspect
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from ..core import Cancelled, InputError
from ..core.i18n import tr, translatable
from ..core.process_settings import rare_collections
from . import libraries
from .help_pages import help_url
from .job import VERDICT, Job
from .parameters.base import Parameter
from .parameters.outputs import NumberOutput
from .staging import open_files
from .staging.drafts import without_drafts

ICON = Path(__file__).resolve().parents[1] / "plugin" / "icon.svg"

# The toolbox's groups, by the name of their package.
GROUPS = {
    "exchange": translatable("Import and export"),
    "networks": translatable("Networks"),
    "transformations": translatable("Transformations"),
    "time": translatable("Time"),
    "geoid": translatable("Gravity and geoid"),
}


VERDICT_OUTPUT = NumberOutput(
    VERDICT, "Verdict", "0: sound. 1: look at the warnings. 2: do not use the result."
)


class Algorithm(QgsProcessingAlgorithm):
    """Texts are declared in English and translated here. What belongs to one run lives in its `Job`."""

    NAME: ClassVar[str]
    TITLE: ClassVar[str]
    TAGS: ClassVar[str]
    HELP: ClassVar[str]
    """Plain paragraphs: a summary, what else the user must know, and an example."""
    PARAMETERS: ClassVar[tuple[Parameter, ...]]

    def execute(self, job: Job) -> None:
        raise NotImplementedError

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return tr(self.TITLE)

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def group(self) -> str:
        return tr(GROUPS[self.groupId()])

    def tags(self) -> list[str]:
        return sorted({*self.TAGS.split(", "), *tr(self.TAGS).split(", ")})

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(Path(__file__).with_name("icons") / f"{self.groupId()}.svg")

    def help_paragraphs(self) -> list[str]:
        return [tr(" ".join(paragraph.split())) for paragraph in inspect.cleandoc(self.HELP).split("\n\n")]

    def output_helps(self) -> dict[str, str]:
        """QGIS keeps no help on a number or a text that an algorithm returns."""
        outputs = {one.name() for one in self.outputDefinitions()}
        return {one.name: tr(one.help) for one in (*self.PARAMETERS, VERDICT_OUTPUT) if one.name in outputs}

    def shortDescription(self) -> str:
        return self.help_paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(html.escape(paragraph, quote=False) for paragraph in self.help_paragraphs())

    def helpUrl(self) -> str:
        return help_url(self)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in (*self.PARAMETERS, VERDICT_OUTPUT):
            parameter.declare(self)
        for parameter in self.PARAMETERS:
            parameter.declare_last(self)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        try:
            with rare_collections(), Job(self, parameters, context, feedback) as job:
                job.staging.protect(
                    open_files.inputs_of(self, parameters, context), open_files.edited(context)
                )
                for parameter in self.PARAMETERS:
                    parameter.check_early(job)
                self.execute(job)
                self._warn_of_unused_settings(job)
            open_files.reload_layers(job.staging.replaced, context)
            return job.results
        except InputError as error:
            message = without_drafts(str(error))
        except Cancelled:
            message = tr("Cancelled. Nothing was written.")
        except ImportError as error:
            if (library := libraries.behind(error)) is None:
                raise
            message = libraries.remedy(library)
        except MemoryError:
            message = tr("There is not enough memory. Take a smaller area, or a coarser grid.")
        raise QgsProcessingException(message)

    def _warn_of_unused_settings(self, job: Job) -> None:
        """Or the user would believe that, say, their own datum parameters had been applied."""
        unused = [f"{tr(one.label)} ({one.name})" for one in self.PARAMETERS if one.was_set_in_vain(job)]
        if unused:
            text = tr("With this input and these settings the following had no effect: {parameters}.")
            job.notes.warn(text.format(parameters="; ".join(unused)))
