/* open_each FILES SCRATCH: FILES holds files, each after its 8-byte length. Each is written to
 * SCRATCH and opened, and its status printed. */
#include <stdint.h>
#include <stdio.h>

#include "icetables.h"

int main(int argc, char **argv) {
    static char bytes[1 << 16];
    uint64_t size;
    if (argc != 3) return 2;
    FILE *files = fopen(argv[1], "rb");
    while (fread(&size, 8, 1, files) && size <= sizeof bytes) {
        icetables_table *table;
        remove(argv[2]);
        FILE *scratch = fopen(argv[2], "wb");
        fwrite(bytes, 1, fread(bytes, 1, size, files), scratch);
        fclose(scratch);
        printf("%d\n", icetables_open(argv[2], &table));
        icetables_close(table);
    }
    return fclose(files);
}
