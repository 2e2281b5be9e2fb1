import pytest
from bench import Bench


@pytest.fixture
def bench(tmp_path, request):
    bench = Bench(tmp_path, forks=request.node.get_closest_marker("warm") is not None)
    yield bench
    bench.close()
