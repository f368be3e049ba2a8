"""From a decoder's name in a study to the decoder."""

import dataclasses
import importlib
import importlib.util
import pickle
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import sinter

from qcc_ft.decoders import TrellisDecoder, sinter_decoders
from qcc_ft.io import validation
from qcc_ft.studies.spec import versions


@dataclasses.dataclass(frozen=True)
class NamedDecoder:
    """A `sinter.Decoder` or `sinter.Sampler`, and the metadata that keeps its counts apart."""

    name: str
    decoder: Any
    metadata: dict[str, Any]


def load_plugins(plugins: Sequence[str], folder: Path) -> dict[str, Any]:
    """Calls each "module:function", looking for the module in `folder` too."""
    decoders: dict[str, Any] = {}
    for plugin in plugins:
        module, _, function = (part.strip() for part in plugin.partition(":"))
        if (folder / f"{module}.py").is_file() and str(folder.resolve()) not in sys.path:
            sys.path.append(str(folder.resolve()))  # Local workers inherit the path.
        try:
            found = getattr(importlib.import_module(module), function)()
        except Exception as error:
            raise ValueError(f"Cannot load the plug-in {plugin!r}: {error!r}.") from error
        if not isinstance(found, Mapping):
            raise ValueError(f"The plug-in {plugin!r} must return a dictionary of decoders.")
        decoders.update(found)
    return decoders


def _own_decoder(name: str, custom: Mapping[str, Any]) -> Any:
    trellis_names = list(sinter_decoders())
    base, colon, options = name.partition(":")
    if base.strip().lower() in trellis_names:
        return TrellisDecoder.from_name(base.strip().lower() + colon + options)
    from qcc_ft import baselines

    known = [*custom, *trellis_names, *baselines.DECODER_NAMES, *sinter.BUILT_IN_SAMPLERS]
    base = validation.one_of("decoder", base, known)
    if base in baselines.DECODER_NAMES:
        return baselines.decoder_from_name(base + colon + options)
    raise ValueError(f"The decoder {base!r} takes no options in its name. Set them in a plug-in.")


def find_decoder(name: str, custom: Mapping[str, Any]) -> NamedDecoder:
    """Looks among `custom`, then sinter's decoders, then this package's."""
    others = {**sinter.BUILT_IN_SAMPLERS, **custom}
    spelling = {other.casefold(): other for other in others}
    name = name if name in others else spelling.get(name.casefold(), name)
    if name in others:
        decoder = others[name]
    else:
        decoder = _own_decoder(name, custom)
        name = decoder.name
    package = versions.package_of(decoder)
    metadata: dict[str, Any] = {"decoder_version": versions.of_decoder(decoder)}
    if name in custom:
        _check_plugin(name, decoder)
        metadata["decoder_options"] = versions.options_of(decoder)
    elif importlib.util.find_spec(package) is None:
        raise ValueError(f"The decoder {name!r} needs a package. Run: pip install {package}")
    return NamedDecoder(name, decoder, metadata)


def _check_plugin(name: str, decoder: Any) -> None:
    is_decoder = isinstance(decoder, sinter.Sampler) or hasattr(decoder, "compile_decoder_for_dem")
    if not is_decoder or isinstance(decoder, type):
        raise ValueError(f"The decoder {name!r} is not a sinter.Decoder or a sinter.Sampler.")
    try:
        pickle.dumps(decoder)
    except Exception as error:
        raise ValueError(
            f"The decoder {name!r} cannot be pickled for the workers ({error}). Define its class "
            "at the top level of a module."
        ) from error
