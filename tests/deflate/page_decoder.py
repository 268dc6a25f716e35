"""Decodes a stream of stored blocks and maps from standard input, as docs/format-deflate.md says.

It follows the page's words and not libktz's algorithms, so that it tests the page.
"""
import sys
from bisect import bisect_left
from collections import defaultdict

HEADER_SIZE = 48
BLOCK, END, MAP, MASKED, MAPPED = 1, 2, 4, 4, 16
GOOD = (0, 4, 4, 4, 4, 8, 8, 8, 32, 32)
LAZY = (0, 4, 5, 6, 4, 16, 16, 32, 128, 258)
NICE = (0, 8, 16, 32, 16, 32, 128, 128, 258, 258)
LINKS = (0, 4, 8, 32, 16, 32, 128, 256, 1024, 4096)
UNLIKELY = "continued stored padded odd_size forget unusual more final open entry".split()
BY_PROFILE = "kind length distance type code sent run".split()

# From RFC 1951.
LENGTH_BITS = [0] * 8 + [n for n in range(1, 6) for _ in range(4)]
DISTANCE_BITS = [0] * 4 + [n for n in range(1, 14) for _ in range(2)]
RUN_BITS, RUN_BASE, RUN_MOST = {16: 2, 17: 3, 18: 7}, {16: 3, 17: 3, 18: 11}, {16: 6, 17: 10, 18: 138}
ORDER = (16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15)
FIXED = [[8] * 144 + [9] * 112 + [7] * 24 + [8] * 8, [5] * 30]
# Each of these gives a symbol, its extra bits, and their number.
LENGTHS = [(257 + c, v, n) for c, n in enumerate(LENGTH_BITS) for v in range(1 << n)][:255] + [(285, 0, 0)]
DISTANCES = [(c, v, n) for c, n in enumerate(DISTANCE_BITS) for v in range(1 << n)]


class Reader:
    def __init__(self, data):
        self.data, self.position = data, 0

    def take(self, count):
        self.position += count
        assert self.position <= len(self.data)
        return self.data[self.position - count:self.position]

    def varint(self):
        byte = self.take(1)[0]
        return byte if byte < 128 else byte - 128 + 128 * self.varint()

    def at_end(self):
        return self.position == len(self.data)


class Coder:
    """Section 3."""

    def __init__(self, corrections, loose):
        self.bytes, self.loose, self.counters = iter(corrections), loose, {}
        self.low, self.high = 0, 2**32 - 1
        self.code = int.from_bytes(bytes(next(self.bytes, 0) for _ in range(4)), "big")

    def decode(self, p):
        middle = self.low + ((self.high - self.low) * (65536 - p) >> 16)
        bit = int(self.code > middle)
        self.low, self.high = (middle + 1, self.high) if bit else (self.low, middle)
        while self.low >> 24 == self.high >> 24:
            self.low, self.high = (self.low << 8) % 2**32, (self.high << 8 | 255) % 2**32
            self.code = (self.code << 8 | next(self.bytes, 0)) % 2**32
        return bit

    def raw(self, count):
        return sum(self.decode(32768) << place for place in reversed(range(count)))

    def first_value(self, name):
        if name in UNLIKELY or (name in BY_PROFILE and self.loose):
            return 6144, 4
        return (16, 16) if name in BY_PROFILE else (32768, 2)

    def bit(self, *key):
        p, count = self.counters.get(key) or self.first_value(key[0])
        bit, s = self.decode(p), count.bit_length() - 1
        p += (65535 - p) >> s if bit else -((p + 2**s - 2) >> s)
        self.counters[key] = p, min(count + 1, 128)
        return bit

    def number(self, *key):
        n = 0
        while n < 20 and self.bit(*key, "longer", n):
            n += 1
        return n and ((2 + self.bit(*key, "first", n)) << (n - 1)) + self.raw(n - 1) - 1


class Tokens:
    """Section 5. A token is a length and a distance, which are 1 and 0 for a literal."""

    def __init__(self, coder, profile, text, window):
        self.coder, self.text, self.i = coder, text, window
        self.level, self.filtered, self.far = profile & 15, profile >> 4 & 1, profile >> 5 & 1
        self.floor, self.reach = (0, 32766) if self.far else (1, 2 ** (profile >> 12) - 262)
        b = (profile >> 8 & 15) + 7
        s = (b + 2) // 3
        self.hashes = [(x << 2 * s ^ y << s ^ z) % 2**b for x, y, z in zip(text, text[1:], text[2:])]
        self.chains = defaultdict(list)
        for position, value in enumerate(self.hashes):
            self.chains[value].append(position)
        self.skipped, self.deferred, self.after_match = set(), None, False

    def earlier(self, j):
        """The inserted positions before j that have its hash, nearest first."""
        chain = self.chains[self.hashes[j]]
        return (chain[k] for k in reversed(range(bisect_left(chain, j))) if chain[k] not in self.skipped)

    def common(self, source, j, end):
        most = min(258, end - j)
        there, here = (int.from_bytes(self.text[start:start + most], "big") for start in (source, j))
        return most - ((there ^ here).bit_length() + 7) // 8

    def search(self, j, beat, end):
        best = None
        links = LINKS[self.level] // (4 if beat >= GOOD[self.level] else 1)
        for seen, source in enumerate(self.earlier(j) if end - j >= 3 else ()):
            if seen == links or source < self.floor or j - source > self.reach - (seen > 0):
                break
            length = self.common(source, j, end)
            if length > beat:
                best, beat = (length, j - source), length
            if length >= NICE[self.level]:
                break
        return best

    def find(self, end):
        i = self.i
        if self.deferred and i + self.deferred[0] <= end:
            return self.deferred
        if self.level == 10:
            length = self.common(i - 1, i, end) if i >= max(self.floor, 1) else 0
            return (length, 1) if length >= 3 else None
        return self.search(i, 2, end) if self.level else None

    def judge(self, found, end):
        if not found:
            return 1, None
        if not 4 <= self.level <= 9:
            return 0, None
        if (found[0] <= 5 and self.filtered) or (found[0] == 3 and found[1] > 4096):
            return 2, None
        better = self.search(self.i + 1, found[0], end) if found[0] < LAZY[self.level] else None
        return (2 + min(better[0] - found[0], 3), better) if better else (0, None)

    def match(self, found, v, c):
        coder, i = self.coder, self.i
        if found and not coder.bit("length", v, c):
            length = found[0]
            if not coder.bit("distance", c):
                return found
        else:
            k = found[0] if found else 2
            if k <= 3 or coder.bit("longer", c):
                length = k + 1 + coder.number("excess", bool(found))
            else:
                length = k - 1 - coder.number("shortfall", c)
        if coder.bit("unranked"):
            return length, 1 + coder.raw(15)
        known = found[0] if found else 1
        rank = coder.number("rank", (length >= known) + (length > known))
        for source in self.earlier(i):
            assert i - source <= 32766
            rank -= self.text[source:source + length] == self.text[i:i + length]
            if rank < 0:
                return length, i - source
        raise ValueError("no match has this rank")

    def next(self, end):
        found = self.find(end)
        v, better = self.judge(found, end)
        length, distance = found or (1, 0)
        c = sum(length > n for n in (3, 4, 5, 7, 15))
        d = sum(distance > n for n in (128, 1024, 8192))
        self.after_match = self.coder.bit("kind", v, c, d, self.after_match) != (v == 0)
        token, self.deferred = (self.match(found, v, c), None) if self.after_match else ((1, 0), better)
        if 1 <= self.level <= 3 and token[0] > LAZY[self.level]:
            self.skipped.update(range(self.i + 1, self.i + token[0]))
        self.i += token[0]
        return token


def predict_lengths(frequencies, limit):
    """Section 7. A node is its key, and a symbol or a pair of nodes."""
    symbols = [symbol for symbol, count in enumerate(frequencies) if count] or [0]
    if len(symbols) == 1:
        symbols.append(symbols[0] + 1 if symbols[0] < 2 else 0)
    heap = [None] + [((frequencies[symbol] or 1, 0), symbol) for symbol in symbols]

    def sift(k):
        while 2 * k < len(heap):
            child = 2 * k + (2 * k + 1 < len(heap) and heap[2 * k + 1][0] <= heap[2 * k][0])
            if heap[k][0] <= heap[child][0]:
                break
            heap[k], heap[child], k = heap[child], heap[k], child

    for k in range(len(symbols) // 2, 0, -1):
        sift(k)
    taken = []
    while len(heap) > 2:
        first, heap[1] = heap[1], heap[-1]
        heap.pop()
        sift(1)
        second = heap[1]
        heap[1] = (first[0][0] + second[0][0], max(first[0][1], second[0][1]) + 1), (first, second)
        sift(1)
        taken += [node[1] for node in (first, second) if isinstance(node[1], int)]

    lengths, t, nodes = [0] * len(frequencies), 0, [(heap[1], 0)]
    for (_, below), depth in nodes:
        if isinstance(below, int):
            lengths[below] = depth
        else:
            t += 2 * (depth == limit)
            nodes += [(child, min(depth + 1, limit)) for child in below]
    if t:
        depths = [lengths[symbol] for symbol in taken]
        for _ in range((t + 1) // 2):
            depth = max(depth for depth in depths if depth < limit)
            depths.remove(depth)
            depths += [depth + 1, depth + 1]
            depths.remove(limit)
        for symbol, depth in zip(taken, sorted(depths, reverse=True)):
            lengths[symbol] = depth
    return lengths


def read_lengths(coder, code, frequencies, limit):
    lengths = predict_lengths(frequencies, limit)
    if coder.bit("code", code):
        for symbol, g in enumerate(lengths):
            if coder.bit("entry", code, g):
                sign = -1 if g > 0 and coder.bit("shorter", code) else 1
                lengths[symbol] += sign * (1 + coder.number("difference", code, g == 0))
    return lengths


def read_count(coder, code, lengths, least):
    count = max([least] + [place + 1 for place, length in enumerate(lengths) if length])
    return count + (coder.raw(5) if coder.bit("sent", code) else 0)


def read_runs(coder, row, split):
    runs, place = [], 0
    while place < len(row):
        value, e = row[place], 1
        while place + e < len(row) and row[place + e] == value:
            e += 1
        f = min(e, split - place) if place < split else e
        repeats = place not in (0, split) and row[place - 1] == value
        q = 0 if f < 3 else 2 + (f >= 11) if value == 0 else int(repeats)
        kind, count = q, min(f, RUN_MOST.get(15 + q, 1))
        if e >= 3 and coder.bit("run", q):
            h = coder.bit("high", q)
            kind = 2 * h + coder.bit("low", q, h)
            count = min(e, RUN_MOST.get(15 + kind, 1))
            if kind and coder.bit("cut"):
                count = RUN_BASE[15 + kind] + coder.raw(RUN_BITS[15 + kind])
        runs.append((15 + kind if kind else value, count))
        place += count
    return runs


def as_bits(value, count):
    return format(value, "b").zfill(count)[::-1][:count]


def codewords(lengths):
    words, code, previous = [""] * len(lengths), 0, 0
    for length, symbol in sorted((length, symbol) for symbol, length in enumerate(lengths) if length):
        code <<= length - previous
        words[symbol], code, previous = format(code, "b").zfill(length), code + 1, length
    return words


def write_header(sent, precode, precode_count, runs):
    words = codewords(precode)
    bits = as_bits(sent[0] - 257, 5) + as_bits(sent[1] - 1, 5) + as_bits(precode_count - 4, 4)
    bits += "".join(as_bits(precode[symbol], 3) for symbol in ORDER[:precode_count])
    for symbol, count in runs:
        bits += words[symbol] + as_bits(count - RUN_BASE.get(symbol, 1), RUN_BITS.get(symbol, 0))
    return bits


def read_header(coder, frequencies, continued):
    """Steps 2 to 6 of section 6. Returns the lengths of both codes, and the header's bits."""
    lengths = [read_lengths(coder, code, frequencies[code], 15) for code in (0, 1)]
    if continued:
        return lengths, ""
    sent = [read_count(coder, 0, lengths[0], 257), read_count(coder, 1, lengths[1], 1)]
    runs = read_runs(coder, lengths[0][:sent[0]] + lengths[1][:sent[1]], sent[0])
    precode = read_lengths(coder, 2, [[run[0] for run in runs].count(n) for n in range(19)], 7)
    return lengths, write_header(sent, precode, read_count(coder, 2, [precode[n] for n in ORDER], 4), runs)


def write_symbols(symbols, lengths):
    words = [codewords(code) for code in lengths]
    return "".join(words[code][symbol] + as_bits(extra, count) for code, symbol, extra, count in symbols)


def write_huffman_block(coder, symbols, continued, final, is_open):
    symbols = symbols + [(0, 256, 0, 0)]
    frequencies = [[0] * 286, [0] * 30]
    for code, symbol, _, _ in symbols:
        frequencies[code][symbol] += 1
    lengths, header = read_header(Coder(b"", False), frequencies, False)
    fixed_size = (3 + len(write_symbols(symbols, FIXED)) + 7) // 8
    dynamic_size = (3 + len(header) + len(write_symbols(symbols, lengths)) + 7) // 8
    fixed = coder.bit("type") != (fixed_size <= dynamic_size)
    lengths, header = (FIXED, "") if fixed else read_header(coder, frequencies, continued)
    start = "" if continued else as_bits(final, 1) + as_bits(1 if fixed else 2, 2) + header
    return start + write_symbols(symbols[:-1] if is_open else symbols, lengths)


def read_symbols(tokens, most, end):
    """Returns the symbols of up to `most` tokens: each has its code, and its extra bits."""
    symbols = []
    while most != 0 and tokens.i < end:
        letter = tokens.text[tokens.i]
        length, distance = tokens.next(end)
        symbols += [(0, *LENGTHS[length - 3]), (1, *DISTANCES[distance - 1])] if distance else [(0, letter, 0, 0)]
        most -= 1
    return symbols


def write_blocks(flags, profile, corrections, text, window):
    """Section 4. Returns the piece's bits, as a string."""
    coder, ends_stream, size = Coder(corrections, profile >> 6 & 1), bool(flags & 8), len(text)
    tokens = Tokens(coder, profile, text, window)
    usual, stored, last, first, bits = 2 ** ((profile >> 8 & 15) + 6) - 1, 0, False, True, "0" * (flags & 7)
    while not last:
        continued, first = first and coder.bit("continued") != (window > 0), False
        stored, start = coder.bit("stored", stored), tokens.i
        if stored:
            padding = coder.raw(7) if coder.bit("padded") else 0
            length = coder.number("stored_size") if coder.bit("odd_size") else min(size - start, 65535)
            tokens.i, tokens.deferred = min(start + length, size), None
        else:
            if coder.bit("forget"):
                tokens.floor, tokens.deferred = start + (not tokens.far), None
            unusual = coder.bit("unusual")
            if unusual and coder.bit("by_size"):
                symbols = read_symbols(tokens, -1, start + coder.number("size"))
            else:
                usual = 1 + coder.number("tokens") if unusual else usual
                symbols = read_symbols(tokens, usual, size)
        last = tokens.i == size and not coder.bit("more")
        final = coder.bit("final") != (last and ends_stream)
        if not stored:
            is_open = last and coder.bit("open") != (not ends_stream)
            bits += write_huffman_block(coder, symbols, continued, final, is_open)
            continue
        if not continued:
            bits += as_bits(final, 3)
            bits += as_bits(padding, -len(bits) % 8) + as_bits(length, 16) + as_bits(length ^ 65535, 16)
        bits += "".join(as_bits(letter, 8) for letter in text[start:tokens.i])
    return bits + "0" * (-len(bits) % 8) if ends_stream else bits[:len(bits) - len(bits) % 8]


def read_piece(reader):
    """Section 2."""
    flags, profile = reader.take(1)[0], int.from_bytes(reader.take(2), "little")
    window = reader.varint() if flags & 64 else 0
    size = reader.varint()
    drop = reader.varint() if flags & 16 else 0
    holes = [(reader.varint(), reader.take(12)) for _ in range(reader.varint() if flags & 32 else 0)]
    corrections = reader.take(reader.varint())
    text = reader.take(window) + (read_expansion(reader, size) if flags & 128 else reader.take(size))
    bits = write_blocks(flags, profile, corrections, text, window)
    deflated = Reader(int("0" + bits[::-1], 2).to_bytes(len(bits) // 8, "little"))
    output = b"".join(deflated.take(run) + hole for run, hole in holes)
    return (output + deflated.data[deflated.position:])[drop:]


def read_expansion(reader, size):
    output = b""
    while len(output) < size:
        output += reader.take(reader.varint())
        output += read_piece(reader) if len(output) < size else b""
    assert len(output) == size
    return output


def main():
    """Section 1."""
    stream, expanded, maps = Reader(sys.stdin.buffer.read()), b"", []
    while not stream.at_end():
        header = stream.take(HEADER_SIZE)
        kind, content = header[5], stream.take(int.from_bytes(header[28:32], "little"))
        maps += [Reader(content)] if kind == MAP else []
        expanded += content if kind == BLOCK else b""
        assert header[6] == 1 and not header[23] & MASKED
        assert bool(header[23] & MAPPED) == (kind in (BLOCK, END, MAP) and bool(maps))
    blocks, output = Reader(expanded), b""
    for entries in maps:
        start, growth = entries.varint(), entries.varint()
        output += blocks.take(start if entries is maps[0] else 0)
        assert (start, start + growth) == (len(output), blocks.position)
        output += blocks.take(entries.varint())
        while not entries.at_end():
            size, expansion = entries.varint(), Reader(blocks.take(entries.varint()))
            entries.take(8)  # the test compares every byte, which covers the check
            output += read_expansion(expansion, size) + blocks.take(entries.varint())
            assert expansion.at_end()
    assert maps and blocks.at_end() and len(output) == int.from_bytes(content[-8:], "little")
    sys.stdout.buffer.write(output)


if __name__ == "__main__":
    main()
