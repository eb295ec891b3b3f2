/* Opening and closing: the header of a file, its checksum, and getting it into memory. */
#ifndef ICETABLES_FILE_H
#define ICETABLES_FILE_H

#include "platform.h"
#include "dispatch.h"
#include "format1.h"
#include "format2.h"
#include "reader.h"
#include "self_check.h"
#include "table.h"

#define NEWEST_VERSION 3
#define HEADER_BYTES 32

static uint32_t crc32_of(const unsigned char *bytes, size_t size) {
    uint32_t table[8][256], crc = 0xffffffff;
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t entry = byte;
        for (int bit = 0; bit < 8; bit++) entry = entry >> 1 ^ (entry & 1 ? 0xedb88320 : 0);
        table[0][byte] = entry;
    }
    for (int k = 1; k < 8; k++)
        for (int byte = 0; byte < 256; byte++)
            table[k][byte] = table[k - 1][byte] >> 8 ^ table[0][table[k - 1][byte] & 255];
    for (size_t at = 0; at < size; at += 8) {
        uint64_t word;
        memcpy(&word, bytes + at, 8);
        word ^= crc;
        crc = 0;
        for (int k = 0; k < 8; k++) crc ^= table[7 - k][word >> 8 * k & 255];
    }
    return ~crc;
}

static int check_header(const unsigned char *bytes, size_t size) {
    static const unsigned char magic[8] = {0x89, 'I', 'C', 'E', 'L', 'U', 'T', '\n'};
    static const unsigned char one[8] = {0, 0, 0, 0, 0, 0, 0xf0, 0x3f};
    const double native_one = 1;
    uint64_t header[4];
    if (sizeof native_one != 8 || memcmp(&native_one, one, 8)) return ICETABLES_UNSUPPORTED;
    if (size && memcmp(bytes, magic, size < 8 ? size : 8)) return ICETABLES_NOT_A_TABLE;
    if (size < HEADER_BYTES) return ICETABLES_CUT_SHORT;
    memcpy(header, bytes, HEADER_BYTES);
    if (header[1] > NEWEST_VERSION) return ICETABLES_TOO_NEW;
    if (header[2] > size) return ICETABLES_CUT_SHORT;
    if (header[1] == 0 || header[2] != size || size % 8) return ICETABLES_DAMAGED;
    if (header[3] != crc32_of(bytes + HEADER_BYTES, size - HEADER_BYTES)) return ICETABLES_DAMAGED;
    return ICETABLES_OK;
}

/* Make a table of all that follows the header. `blocks` is as in struct reader. */
RARE int read_table(const unsigned char *body, size_t size, uint64_t version,
                    const void *const *blocks, icetables_table **table) {
    if (!arithmetic_is_exact()) return ICETABLES_UNSUPPORTED;
    icetables_table *t = calloc(1, sizeof *t);
    if (!t) return ICETABLES_NO_MEMORY;
    reader in = {body, body + size, ICETABLES_OK, t, blocks};
    t->kernels = best_kernels();
    read_preamble(&in);
    if (version == 1)
        read_format1(&in);
    else
        read_format2(&in, version);
    if (require(&in, bytes_left(&in) == 0))
        *table = t;
    else
        icetables_close(t);
    return in.status;
}

int icetables_open_memory(const void *bytes, size_t size, icetables_table **table) {
    if (table) *table = NULL;
    if (!table || (!bytes && size) || (uintptr_t)bytes % 8) return ICETABLES_BAD_ARGUMENT;
    int status = check_header(bytes, size);
    if (status) return status;
    const unsigned char *body = (const unsigned char *)bytes + HEADER_BYTES;
    return read_table(body, size - HEADER_BYTES, ((const uint64_t *)bytes)[1], NULL, table);
}

#ifdef USE_MMAP

static int load(const char *path, void **bytes, size_t *size) {
    struct stat about;
    int status = ICETABLES_OK, file = open(path, O_RDONLY | O_NONBLOCK);
    if (file < 0) return ICETABLES_CANNOT_READ;
    if (fstat(file, &about))
        status = ICETABLES_CANNOT_READ;
    else if (!S_ISREG(about.st_mode))
        status = ICETABLES_NOT_A_TABLE;
    else if (about.st_size == 0)
        status = ICETABLES_CUT_SHORT;
    if (!status) {
        *size = (size_t)about.st_size;
        *bytes = mmap(NULL, *size, PROT_READ, MAP_SHARED, file, 0);
        if (*bytes == MAP_FAILED) status = ICETABLES_CANNOT_READ;
    }
    close(file);
    return status;
}

static void unload(void *bytes, size_t size) { munmap(bytes, size); }

#else

static int load(const char *path, void **bytes, size_t *size) {
    int status = ICETABLES_OK;
    FILE *file = fopen(path, "rb");
    if (!file) return ICETABLES_CANNOT_READ;
    for (size_t room = 65536; !status && !feof(file); room += room / 2) {
        unsigned char *grown = realloc(*bytes, room);
        if (grown) {
            *bytes = grown;
            *size += fread(grown + *size, 1, room - *size, file);
        }
        status = !grown ? ICETABLES_NO_MEMORY : ferror(file) ? ICETABLES_CANNOT_READ : ICETABLES_OK;
    }
    fclose(file);
    if (status) free(*bytes);
    return status;
}

static void unload(void *bytes, size_t size) {
    (void)size;
    free(bytes);
}

#endif

int icetables_open(const char *path, icetables_table **table) {
    void *bytes = NULL;
    size_t size = 0;
    if (table) *table = NULL;
    if (!table || !path) return ICETABLES_BAD_ARGUMENT;
    int status = load(path, &bytes, &size);
    if (status) return status;
    status = icetables_open_memory(bytes, size, table);
    if (status) {
        unload(bytes, size);
        return status;
    }
    (*table)->owned = bytes;
    (*table)->size = size;
    return ICETABLES_OK;
}

void icetables_close(icetables_table *t) {
    if (!t) return;
    while (t->allocations) {
        allocation *latest = t->allocations;
        t->allocations = latest->earlier;
        free(latest);
    }
    if (t->owned) unload(t->owned, t->size);
    free(t);
}

#endif
