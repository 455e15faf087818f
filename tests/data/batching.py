def in_batches(monkeypatch, piece_bytes=6000, rows=300):
    """Read even a small file as a large one is read."""
    monkeypatch.setattr("pricespec.data.reading.large.pieces.LARGE_BYTES", 0)
    monkeypatch.setattr("pricespec.data.reading.large.pieces.PIECE_BYTES", piece_bytes)
    monkeypatch.setattr("pricespec.data.reading.large.pieces.PIECE_ROWS", rows // 2)
    monkeypatch.setattr("pricespec.data.reading.large.long_table.BATCH_ROWS", rows)
