def in_batches(monkeypatch, piece_bytes=6000, rows=300):
    """Read even a small file as a large one is read."""
    monkeypatch.setattr("pricespec.data.reading.pieces.LARGE_BYTES", 0)
    monkeypatch.setattr("pricespec.data.reading.pieces.PIECE_BYTES", piece_bytes)
    monkeypatch.setattr("pricespec.data.reading.pieces.PIECE_ROWS", rows // 2)
    monkeypatch.setattr("pricespec.data.reading.long_table.BATCH_ROWS", rows)
