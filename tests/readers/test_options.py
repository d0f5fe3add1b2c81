import inspect

import jpactoolbox as jp
from jpactoolbox.readers.options import Options, ReadOptions


def test_read_and_load_take_every_option_of_the_reader():
    of_read = set(inspect.signature(jp.ChannelSamples.read).parameters) - {"path"}
    assert set(vars(Options())) == set(ReadOptions.__annotations__) == of_read
