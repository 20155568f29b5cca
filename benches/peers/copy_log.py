"""Turns an SWF log into a table of its jobs as they ran, and simulates nothing: copy_log.py LOG

That is the least that any simulator in Python has to do.
"""

import sys


def main(path):
    write = sys.stdout.write
    write("id,status,submit,start,finish,pes\n")
    with open(path, encoding="ascii") as log:
        for record in log:
            number, submit, wait, run_time, pes, *_ = map(float, record.split())
            start = submit + wait
            write(f"{number},done,{submit},{start},{start + run_time},{pes}\n")


if __name__ == "__main__":
    main(sys.argv[1])
