// A call by a bare name is less bytecode, so V8 inlines more around it, and less to bundle.
export const min = Math.min;
export const max = Math.max;
export const floor = Math.floor;
export const ceil = Math.ceil;
export const imul = Math.imul;
