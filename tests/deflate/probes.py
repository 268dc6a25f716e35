"""Usage: probes.py levels|habits|pieces

Prints the contents of the golden streams that pin the deflate transform's model. Ordinary data seldom
lands on a threshold, so a decoder with one number changed would still open it. These are built around them.
"""
import random
import sys
import zlib
from collections import defaultdict

import page_decoder as page

dice = random.Random(1)
noise = dice.randbytes


def deflate(text, level=6, memory=8, strategy=0, bits=15, flush=zlib.Z_NO_FLUSH, sizes=()):
    """With zlib, which flushes after each of `sizes` bytes."""
    coder, output = zlib.compressobj(level, zlib.DEFLATED, bits, memory, strategy), b""
    for size in sizes:
        output, text = output + coder.compress(text[:size]) + coder.flush(flush), text[size:]
    return output + coder.compress(text) + coder.flush()


def words(size, letters=b"eeettaoin \x85\xa5\xc5\xe5\x25\x74\x34\xf4"):
    """Several of the letters differ only in bits that some hashes lose."""
    known = [bytes(dice.choices(letters, k=dice.randint(1, 9))) for _ in range(150)]
    return b"".join(dice.choices(known, [1 / (n + 3) for n in range(150)], k=size))[:size]


def filler(size):
    return (noise(61) * size)[:size]


def counting(tokens):
    """Text that costs a golden stream little, and takes zlib at least this many tokens."""
    return b"".join(b"%d\n" % n for n in range(tokens // 2))


def behind_decoys(count, beat=0):
    """A match that lies behind `count` shorter ones. With `beat`, the position before has one of that length."""
    target = noise(40)
    start = noise(1) if beat else b""
    rival = start + target[:beat - 1] + noise(2) if beat else b""
    tails = [noise(2) for _ in range(count)] if count < 40 else [noise(1)] * count
    decoys = [target[:3] + tail for tail in tails[bool(beat):]]
    return target + noise(2) + rival + b"".join(decoys) + noise(2) + start + target + noise(2)


def nearer_but_shorter(length):
    target = noise(length + 1)
    return target + noise(2) + target[:length] + noise(2) + target + noise(2)


def longer_at_next(length):
    target = noise(length + 2)
    return target[:length] + noise(2) + target[1:] + noise(2) + target + noise(2)


def at_distances(distance, length):
    """Matches at one less than this distance, at it, and at one and two more."""
    targets = [noise(length) for _ in range(4)]
    sources = b"".join(target + noise(2) for target in targets)
    return sources + filler(distance - 1 - len(sources)) + b"".join(target + noise(3) for target in targets)


def thresholds(level):
    good, lazy, nice, links = (table[level] for table in (page.GOOD, page.LAZY, page.NICE, page.LINKS))
    probes = [behind_decoys(links - 1), behind_decoys(links), nearer_but_shorter(nice - 1), nearer_but_shorter(nice)]
    if level > 3:
        probes += [longer_at_next(lazy - 1), longer_at_next(lazy), at_distances(4096, 3)]
        probes += [behind_decoys(links // 4 - 1, good), behind_decoys(links // 4, good), behind_decoys(links // 4, good - 1)]
    return probes


def levels():
    """zlib's own streams, which need no corrections as long as the model is exact."""
    text = words(4000)
    for level in range(1, 10):
        # These come first, so that the writer soon drops each profile but the right one.
        signs = [probe for _ in range(3) for probe in (behind_decoys(page.LINKS[level] // 2 + 2), *thresholds(level)[2:6])]
        yield deflate(b"".join(signs + thresholds(level)) + text, level)
        # A full block tells the writer the memory level.
        yield deflate(text + counting(min(100 << level, 36000)), 1, level)
    yield deflate(text, strategy=zlib.Z_FILTERED)
    yield deflate(text, bits=9) + deflate(at_distances(2**15 - 262, 9) + text)
    runs = b"".join(noise(1) * dice.randint(1, 6) for _ in range(300)) + bytes(600)
    yield deflate(runs, strategy=zlib.Z_RLE, flush=zlib.Z_FULL_FLUSH, sizes=[50] * 30)
    yield deflate(text[:300] * 9, flush=zlib.Z_FULL_FLUSH, sizes=[600] * 4)
    # Blocks around the size at which the fixed code stops being the shorter.
    sizes = [dice.randint(20, 45) for _ in range(150)]
    letters = bytes(dice.choices(b"eeeeetttaaoin", k=sum(sizes)))
    yield deflate(letters + b"ab" * 9000, strategy=zlib.Z_HUFFMAN_ONLY, flush=zlib.Z_BLOCK, sizes=sizes)
    # A flush at the very end.
    yield deflate(text, memory=1, flush=zlib.Z_SYNC_FLUSH, sizes=[3000, 1000])
    # No distance code, or a single one.
    for run in (b"", b"x", b"xy", b"xyz"):
        yield deflate(bytes(dice.choices(b"abcdefghijkl", k=200)) + run * 20, strategy=zlib.Z_FILTERED)
    # Fibonacci's numbers as frequencies need codewords of over 15 bits.
    counts = [1, 2]
    while len(counts) < 19:
        counts.append(counts[-1] + counts[-2])
    yield deflate(b"".join(bytes([n]) * count for n, count in enumerate(counts)), 6, 9, zlib.Z_HUFFMAN_ONLY)
    # The same for the code of a header's runs, and 7 bits.
    for _ in range(6):
        weights = [2 ** (-dice.choices(range(10), counts[:10])[0]) for _ in range(256)]
        yield deflate(bytes(dice.choices(range(256), weights, k=1500)), strategy=zlib.Z_HUFFMAN_ONLY)


def wayward_symbols(text):
    """A greedy parse of the whole window that now and then takes any match at all, or none."""
    places, i = defaultdict(list), 0
    while i < len(text):
        matches = []
        for source in places[text[i:i + 3]][-40:]:
            length = 0
            while length < min(258, len(text) - i) and text[source + length] == text[i + length]:
                length += 1
            matches += [(length, source)] if i - source <= 32768 else []
        length, source = max(matches, default=(1, i))
        if matches and dice.random() < 0.07:
            length, source = dice.choice(matches)
            length = dice.choice((1, length, length, dice.randint(3, length)))
        yield length, [(0, *page.LENGTHS[length - 3]), (1, *page.DISTANCES[i - source - 1])] if length > 1 else [(0, text[i], 0, 0)]
        for _ in range(length):
            places[text[i:i + 3]].append(i)
            i += 1


def wayward_lengths(symbols, count, limit):
    frequencies = [symbols.count(symbol) for symbol in range(count)]
    for symbol in dice.sample(range(count), dice.choice((0, 0, 3))):
        frequencies[symbol] += dice.choice((1, 50))
    return page.predict_lengths(frequencies, limit)


def wayward_count(lengths, least):
    used = max([least] + [place + 1 for place, length in enumerate(lengths) if length])
    return dice.choice((used, dice.randint(used, len(lengths))))


def wayward_runs(row):
    place = 0
    while place < len(row):
        equal = next((n for n, length in enumerate(row[place:]) if length != row[place]), len(row) - place)
        symbols = [16] * (place > 0 and row[place - 1] == row[place]) + [17, 18] * (row[place] == 0)
        runs = [(row[place], 1)] + [(s, min(equal, page.RUN_MOST[s])) for s in symbols if equal >= page.RUN_BASE[s]]
        symbol, count = runs[-1] if dice.random() < 0.7 else dice.choice(runs)
        count = count if dice.random() < 0.8 else dice.randint(page.RUN_BASE.get(symbol, 1), count)
        yield symbol, count
        place += count


def wayward_header(symbols):
    lengths = [wayward_lengths([s[1] for s in symbols if s[0] == code], count, 15) for code, count in enumerate((286, 30))]
    sent = wayward_count(lengths[0], 257), wayward_count(lengths[1], 1)
    runs = list(wayward_runs(lengths[0][:sent[0]] + lengths[1][:sent[1]]))
    precode = wayward_lengths([run[0] for run in runs], 19, 7)
    return lengths, page.write_header(sent, precode, wayward_count([precode[s] for s in page.ORDER], 4), runs)


def wayward(text):
    """A valid stream with every freedom that deflate allows."""
    tokens, bits, i = list(wayward_symbols(text)), "", 0
    while tokens:
        kind = dice.choice((0, 1, 2, 2, 2))
        count = dice.choice((0, 3, 20) if kind == 0 else (0, 127, 127, 200, 255))
        block, tokens = tokens[:count], tokens[count:]
        size, symbols = sum(token[0] for token in block), [s for token in block for s in token[1]] + [(0, 256, 0, 0)]
        bits += page.as_bits(not tokens, 1) + page.as_bits(kind, 2)
        if kind == 0:
            bits += page.as_bits(dice.getrandbits(7), -len(bits) % 8) + page.as_bits(size, 16) + page.as_bits(size ^ 65535, 16)
            bits += "".join(page.as_bits(letter, 8) for letter in text[i:i + size])
        else:
            lengths, header = (page.FIXED, "") if kind == 1 else wayward_header(symbols)
            bits += header + page.write_symbols(symbols, lengths)
        i += size
    stream = b"\x78\x9c" + int(bits[::-1], 2).to_bytes((len(bits) + 7) // 8, "little") + zlib.adler32(text).to_bytes(4, "big")
    assert zlib.decompress(stream) == text
    return stream


def habits():
    """Streams that need corrections of every kind."""
    text = words(24000)
    edges = b"".join(at_distances(distance, 9) for distance in (128, 1024, 8192, 32766))
    yield wayward(text[:8000] + edges + text[8000:])
    yield wayward(words(5000, b"ab"))


def pieces():
    """Pieces that end at each limit, within each kind of block."""
    long = (words(3000) + counting(14000)) * 15
    yield deflate(long, 1) + deflate(long, 4, strategy=zlib.Z_FIXED)
    yield deflate(b"abacabad" * 33000, strategy=zlib.Z_HUFFMAN_ONLY)
    # Stored blocks of the greatest length follow a flush, and run past the limit on deflated bytes.
    coder = zlib.compressobj(1)
    stored = [long[start:start + 65535] for start in range(100000, 400000, 65535)]
    yield coder.compress(long[:100000]) + coder.flush(zlib.Z_SYNC_FLUSH)
    yield b"".join(b"\0\xff\xff\0\0" + block for block in stored) + deflate(long[:90000], 1, bits=-15)
    yield deflate(long[:60] * 5000, flush=zlib.Z_SYNC_FLUSH, sizes=[60] * 4200)
    stream = deflate(long[:3000] * 70)
    for start in range(0, len(stream), 2):
        yield len(stream[start:start + 2]).to_bytes(4, "big") + b"IDAT" + stream[start:start + 2] + b"crc!"


sys.stdout.buffer.write(b"".join({"levels": levels, "habits": habits, "pieces": pieces}[sys.argv[1]]()))
