from pricespec.data.load import load_data
from pricespec.spec.schema import Data


def read(folder, content, **settings):
    if content is not None:
        (folder / "prices.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_data(Data.model_validate({"path": "prices.csv"} | settings), folder)
